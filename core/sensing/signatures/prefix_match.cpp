#include "core/sensing/signatures/prefix_match.h"

#include <utility>

namespace mpsense {
namespace {

/// From one clock that is tried to the next, the guard moves by this share of its length over a stretch, or the
/// phase turns by this many cycles across a window. Either costs a tenth of the figure at worst.
constexpr double clock_step_guards = 0.6;
constexpr double clock_step_cycles = 0.35;
/// Neighbouring timings and clocks share most of their noise, so they count as this many tries each.
constexpr double tries_a_timing = 0.75;
constexpr double tries_a_clock = 0.8;
/// A match is looked at closely from this surprise on.
constexpr double worth_a_look = 4;
/// Outside the guard, noise varies by less than this many times its variance. An interferer that beats at the
/// period varies there as much as in the guard.
constexpr double most_variance_beside = 3;
/// A symbol has one guard, and a train of pulses has many. A second peak counts against the first from this
/// surprise on.
constexpr double most_rival_surprise = 2.5;

/// Folds `begin` to `end`, which are added in phase.
struct FoldRun {
  size_t begin = 0;
  size_t end = 0;
};

struct Peak {
  double figure = 0;
  size_t cell = 0;
};

class PrefixMatcher {
 public:
  PrefixMatcher(const Search& search, const PrefixMode& mode, const Folds& folds)
      : search_(search),
        folds_(folds),
        parts_(search.parts.size()),
        lag_s_(mode.size / search.rule->clock_hz),
        sums_((parts_ + 1) * folds.cells),
        scales_(parts_ + 1),
        profile_(folds.cells + folds.guard_cells),
        guards_(folds.cells) {}

  /// Tests each window in `stretches`, whose surprises are added or, with `best_alone`, of which the best
  /// counts.
  void test(const std::vector<FoldRun>& stretches, bool best_alone, double cost, bool sure,
            std::vector<Match>& matches) {
    const std::vector<double> clocks = clocks_for(stretches);
    const auto count = double(stretches.size());
    const double tries = tries_a_timing * double(folds_.cells) * (best_alone ? count : 1);
    cost += std::log(std::max(1.0, tries_a_clock * double(clocks.size())));
    const auto surprise_of = [&](double sum) {
      return std::max(0.0, surprise_of_sum(sum, best_alone ? 1 : count) - cost);
    };
    struct Best {
      double sum = -1;
      double clock = 0;
      FoldRun stretch;
    };
    std::vector<Best> best(matches.size());
    std::vector<Best> now(matches.size());
    std::vector<double> gains(matches.size());
    for (const double clock : clocks) {
      std::ranges::fill(now, Best{0, clock});
      for (const FoldRun stretch : stretches) {
        combine(stretch, clock);
        for (size_t w = 0; w < matches.size(); ++w) {
          const Folds::Scale scale = scale_of(search_.windows[w]);
          if (clock == clocks[0] && scale.variance > 0)
            gains[w] += squared(scale.gain) / scale.variance / count;
          const double surprise = surprise_of_best(peak(search_.windows[w]).figure, tries);
          if (!best_alone) now[w].sum += surprise;
          if (best_alone && surprise > now[w].sum) now[w] = {surprise, clock, stretch};
        }
      }
      for (size_t w = 0; w < matches.size(); ++w) best[w] = now[w].sum > best[w].sum ? now[w] : best[w];
    }
    for (size_t w = 0; w < matches.size(); ++w) {
      Match& match = matches[w];
      if (sure) match.tests.push_back({{tries, best_alone ? 1 : count}, efficiency() * gains[w], cost});
      Match found{surprise_of(best[w].sum)};
      if (found.surprise > std::max(worth_a_look, match.surprise)) {
        found.surprise = surprise_of(describe(best_alone ? std::vector{best[w].stretch} : stretches,
                                              best[w].clock, search_.windows[w], tries, found));
      }
      found.tests = match.tests;
      if (found.surprise > match.surprise) match = std::move(found);
    }
  }

 private:
  /// What is left of the figure after the steps of cells, lags and clocks; `characterize signatures` shows it.
  [[nodiscard]] double efficiency() const {
    const auto cells = double(folds_.guard_cells);
    return 0.8 * squared(cells / (cells + 0.5));
  }

  [[nodiscard]] std::vector<double> clocks_for(const std::vector<FoldRun>& stretches) const {
    double longest_s = 0;
    for (const FoldRun stretch : stretches)
      longest_s =
          std::max(longest_s, folds_.folds[stretch.end - 1].time_s - folds_.folds[stretch.begin].time_s);
    double widest_hz = 0;
    for (const auto [first, count] : search_.windows) {
      widest_hz = std::max(
          widest_hz, search_.parts[first + count - 1].band.center_hz() - search_.parts[first].band.center_hz());
    }
    const double guard_s = double(folds_.guard_cells) * folds_.cell_s;
    const double steps_a_unit =
        std::max(longest_s / guard_s / clock_step_guards, widest_hz * lag_s_ / clock_step_cycles);
    const auto count = size_t(std::clamp(std::ceil(2 * most_clock_error * steps_a_unit), 1.0, 255.0)) | 1U;
    std::vector<double> clocks(count);
    for (size_t i = 0; i < count; ++i) clocks[i] = most_clock_error * ((2 * double(i) + 1) / double(count) - 1);
    return clocks;
  }

  /// Adds a stretch's folds as a clock error would have moved them. Row p of `sums_` is the sum of the parts
  /// below p.
  void combine(FoldRun stretch, double clock) {
    const size_t cells = folds_.cells;
    std::ranges::fill(sums_, Complex());
    std::ranges::fill(scales_, Folds::Scale());
    const double middle_s = (folds_.folds[stretch.begin].time_s + folds_.folds[stretch.end - 1].time_s) / 2;
    for (size_t f = stretch.begin; f < stretch.end; ++f) {
      const long moved = std::lround(clock * (folds_.folds[f].time_s - middle_s) / folds_.cell_s) % long(cells);
      const size_t shift = size_t(moved + long(cells)) % cells;
      for (size_t part = 0; part < parts_; ++part) {
        const Complex* in = &folds_.profiles[(f * parts_ + part) * cells];
        Complex* out = &sums_[(part + 1) * cells];
        for (size_t i = shift; i < cells; ++i) out[i - shift] += in[i];
        for (size_t i = 0; i < shift; ++i) out[cells - shift + i] += in[i];
        scales_[part + 1].gain += folds_.scales[f * parts_ + part].gain;
        scales_[part + 1].variance += folds_.scales[f * parts_ + part].variance;
      }
    }
    for (size_t part = 1; part < parts_; ++part) {
      const double offset_hz = search_.parts[part].band.center_hz() - search_.parts[0].band.center_hz();
      const Complex turn = clock == 0 ? 1 : Complex(phasor(offset_hz * lag_s_ * clock));
      const Complex* below = &sums_[part * cells];
      Complex* row = &sums_[(part + 1) * cells];
      for (size_t i = 0; i < cells; ++i) row[i] = below[i] + row[i] * turn;
      scales_[part + 1].gain += scales_[part].gain;
      scales_[part + 1].variance += scales_[part].variance;
    }
  }

  [[nodiscard]] Folds::Scale scale_of(Window window) const {
    const Folds::Scale low = scales_[window.first];
    const Folds::Scale high = scales_[window.first + window.count];
    return {high.gain - low.gain, high.variance - low.variance};
  }

  /// Leaves the sum of a guard's cells from each cell on in `guards_`.
  Peak peak(Window window) {
    const size_t cells = folds_.cells;
    const Complex* low = &sums_[window.first * cells];
    const Complex* high = &sums_[(window.first + window.count) * cells];
    std::transform(high, high + cells, low, profile_.begin(), std::minus());
    std::copy_n(profile_.begin(), cells, guards_.begin());
    std::copy_n(profile_.begin(), folds_.guard_cells, profile_.begin() + long(cells));
    for (size_t later = 1; later < folds_.guard_cells; ++later) {
      for (size_t i = 0; i < cells; ++i) guards_[i] += profile_[i + later];
    }
    Peak best;
    for (size_t i = 0; i < cells; ++i) {
      const float power = guards_[i].real() * guards_[i].real() + guards_[i].imag() * guards_[i].imag();
      if (power > best.figure) best = {power, i};
    }
    const float variance = scale_of(window).variance;
    return {variance > 0 ? best.figure / variance : 0, best.cell};
  }

  /// The variance of the guards that do not touch the one at `cell`.
  [[nodiscard]] double variance_beside(size_t cell) const {
    std::complex<double> sum;
    double power = 0;
    double count = 0;
    for (size_t i = folds_.guard_cells + 1; i + folds_.guard_cells + 1 <= folds_.cells; ++i, ++count) {
      const std::complex<double> guard = guards_[(cell + i) % folds_.cells];
      sum += guard;
      power += std::norm(guard);
    }
    return count > 0 ? power / count - std::norm(sum / count) : 0;
  }

  /// The power of the best guard that lies too far from the one at `cell` to be its echo.
  [[nodiscard]] double rival_of(size_t cell) const {
    const size_t reach = 2 * folds_.guard_cells + 2;
    float best = 0;
    for (size_t i = reach; i + reach <= folds_.cells; ++i)
      best = std::max(best, std::norm(guards_[(cell + i) % folds_.cells]));
    return best;
  }

  /// Measures each part's share at a window's best timing. Returns the sum of the stretches' surprises, less
  /// what a profile that is not the shape of a guard has added.
  double describe(const std::vector<FoldRun>& stretches, double clock, Window window, double tries,
                  Match& match) {
    double sum = 0;
    double highest = 0;
    std::vector<double> found(parts_);
    std::vector<Folds::Scale> scales(parts_);
    for (const FoldRun stretch : stretches) {
      combine(stretch, clock);
      const auto [figure, cell] = peak(window);
      if (figure <= 0) continue;
      const double doubt = variance_beside(cell) / scale_of(window).variance / most_variance_beside;
      const double rival = rival_of(cell) / scale_of(window).variance - std::log(tries) - most_rival_surprise;
      sum +=
          surprise_of_best(std::min(figure / std::max(1.0, doubt), figure - 2 * std::max(0.0, rival)), tries);
      if (figure > std::exchange(highest, std::max(highest, figure)))
        match.timing = double(cell) / double(folds_.cells);
      const Complex back = std::conj(guards_[cell]) / std::abs(guards_[cell]);
      for (size_t part = 0; part < parts_; ++part) {
        for (size_t i = cell; i < cell + folds_.guard_cells; ++i) {
          const size_t at = part * folds_.cells + i % folds_.cells;
          found[part] += ((sums_[at + folds_.cells] - sums_[at]) * back).real();
        }
        scales[part].gain += scale_of({part, 1}).gain * float(std::sqrt(efficiency()));
        scales[part].variance += scale_of({part, 1}).variance;
      }
    }
    double window_found = 0;
    double window_gain = 1e-30;
    for (size_t part = 0; part < parts_; ++part) {
      const double gain = std::max(1e-30F, scales[part].gain);
      match.shares.push_back(
          {float(found[part] / gain), float(std::sqrt(std::max(0.F, scales[part].variance) / 2) / gain)});
      if (part < window.first || part >= window.first + window.count) continue;
      window_found += found[part];
      window_gain += gain;
    }
    match.share = window_found / window_gain;
    return sum;
  }

  const Search& search_;
  const Folds& folds_;
  size_t parts_;
  double lag_s_;
  std::vector<Complex> sums_;
  std::vector<Folds::Scale> scales_;
  std::vector<Complex> profile_;
  std::vector<Complex> guards_;
};

}  // namespace

std::vector<Match> match_prefix(const Search& search, const PrefixMode& mode, const Folds& folds,
                                bool unbroken) {
  using enum Standard::Timing;
  const Standard::Timing timing = search.standard->timing;
  std::vector<FoldRun> stretches;
  for (size_t f = 0; f < folds.folds.size(); ++f) {
    if (f == 0 || timing == bursts || folds.folds[f].look != folds.folds[f - 1].look)
      stretches.push_back({f, f});
    ++stretches.back().end;
  }
  std::vector<Match> matches(search.windows.size());
  PrefixMatcher matcher(search, mode, folds);
  // A continuous signal keeps its timing from look to look, unless the stream lost count of its samples. Adding
  // the looks' surprises does not depend on that.
  const bool both = timing == continuous && stretches.size() > 1;
  const double cost = both ? std::numbers::ln2 : 0;
  if (both) matcher.test({{0, folds.folds.size()}}, false, cost, unbroken, matches);
  matcher.test(stretches, timing == bursts, cost, true, matches);
  return matches;
}

}  // namespace mpsense

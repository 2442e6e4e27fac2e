#include <array>

#include "core/dsp/vectors.h"
#include "core/sensing/preambles/verify.h"
#include "core/sensing/signatures/confirmation.h"
#include "core/sensing/signatures/search_plan.h"
#include "core/sensing/signatures/surprise.h"

namespace mpsense {
namespace {

/// The other periods must show a primary signal this surely before its secondary one is tried.
constexpr double least_repeat_surprise = 9;
/// With no other period to ask, a primary signal must have this much itself.
constexpr double least_lone_surprise = 18;
/// A strong cell also gives peaks at wrong offsets and for wrong roots, some twenty in each period.
constexpr size_t most_primaries = 48;
/// The channel is taken to be flat over this many carriers each way, as it is with echoes of 2 us.
constexpr long flat_carriers = 4;
/// Many identities share half of their secondary signal. The best must lead the next by this much.
constexpr double least_identity_lead = 8;
/// Both signals have about the same amplitude. A strong cell's wrong peaks give a secondary one far out of
/// scale.
constexpr double most_amplitude_ratio = 2.5;

/// A primary signal, in each period that the samples hold.
struct Primary {
  std::vector<Fit> fits;
  double surprise = 0;  ///< Their sum.
};

class CellReader {
 public:
  explicit CellReader(const Inquiry& inquiry)
      : inquiry_(inquiry),
        probe_(inquiry.probe),
        patch_(probe_.patch()),
        code_(*patch_.preamble().cells),
        symbol_(patch_.preamble().symbols[0]),
        period_(patch_.preamble().period_s * patch_.cut.rate_hz),
        tick_(patch_.cut.rate_hz / patch_.preamble().tick_hz(*patch_.rule)) {}

  [[nodiscard]] bool repeats(const MatchedPeak& peak, const Fit& fit) const {
    const double away = double(peak.lag) - fit.lag;
    return peak.index == fit.variant && std::abs(peak.offset - fit.offset) < 1.5 * probe_.templates().step &&
           std::abs(std::remainder(away, period_)) < 1.5 + most_clock_error * std::abs(away);
  }

  /// Follows a peak through the other periods, at every clock error that is possible.
  [[nodiscard]] std::optional<Primary> follow(const MatchedPeak& peak) {
    const auto lag = double(peak.lag);
    std::vector<double> aways;
    for (auto k = -long(lag / period_); probe_.holds(lag + double(k) * period_); ++k)
      aways.push_back(double(k) * period_);
    if (aways.size() == 1) {
      const Fit fit = probe_.climb(probe_.at(peak.index, lag, peak.offset), probe_.templates().step);
      return fit.surprise < least_lone_surprise ? std::nullopt : std::optional(Primary{{fit}, fit.surprise});
    }
    // From one clock to the next, the farthest period moves by half a sample.
    const double farthest = std::max(-aways.front(), aways.back());
    const auto clocks = long(std::ceil(2 * most_clock_error * farthest));
    std::vector<double> sums(size_t(2 * clocks + 1));
    for (const double away : aways) {
      Fit fit{.lag = HUGE_VAL};
      for (long c = -clocks; away != 0 && c <= clocks; ++c) {
        const double nearest = std::round(lag + away * (1 + double(c) / 2 / farthest));
        if (nearest != fit.lag) fit = probe_.at(peak.index, nearest, peak.offset);
        sums[size_t(c + clocks)] += fit.surprise;
      }
    }
    const auto best = std::ranges::max_element(sums);
    if (surprise_of_gamma(*best, double(aways.size() - 1)) < least_repeat_surprise) return {};
    return settle(peak, aways, double(best - sums.begin() - clocks) / 2 / farthest, farthest);
  }

  /// Reads the secondary signal against the channel that the primary one shows.
  [[nodiscard]] std::optional<PreambleFind> identify(const Primary& primary) {
    const Guess guess = best_guess(primary);
    const double tries = double(most_primaries * code_.at.size() * code_.groups() * code_.forms());
    const double ratio = std::abs(std::log(guess.amplitude + 1e-30));
    if (guess.surprise < std::log(tries / inquiry_.pfa) || guess.lead < least_identity_lead ||
        ratio > std::log(most_amplitude_ratio) || !backend_agrees(inquiry_.backend, guess.values, guess.signs))
      return {};
    Fit mean = primary.fits[0];
    mean.share = 0;
    for (const Fit& fit : primary.fits) mean.share += fit.share / double(primary.fits.size());
    mean.surprise = guess.surprise;
    PreambleFind find = inquiry_.find_at(mean);
    find.cell = int(guess.cell);
    return find;
  }

 private:
  struct Guess {
    size_t cell = 0;
    double surprise = 0;
    double lead = 0;
    double amplitude = 0;  ///< Over the primary signal's.
    std::vector<Complex> values;
    std::vector<Complex> signs;
  };

  /// Climbs to the lag, the clock and the offset that suit all periods together.
  [[nodiscard]] Primary settle(const MatchedPeak& peak, std::span<const double> aways, double clock,
                               double farthest) {
    using Point = std::array<double, 3>;
    const auto measure_at = [&](Point point) {
      Primary primary;
      for (const double away : aways) {
        primary.fits.push_back(probe_.at(peak.index, point[0] + away * (1 + point[1]), point[2]));
        primary.surprise += primary.fits.back().surprise;
      }
      return primary;
    };
    Point point{double(peak.lag), clock, peak.offset};
    Primary best = measure_at(point);
    const Point strides{0.3, 0.4 / farthest, probe_.templates().step / 3};
    for (const double size : {1.0, -1.0, 0.5, -0.5}) {
      for (size_t axis = 0; axis < point.size(); ++axis) {
        Point other = point;
        other[axis] += size * strides[axis];
        if (Primary there = measure_at(other); there.surprise > best.surprise)
          std::tie(best, point) = std::pair(std::move(there), other);
      }
    }
    return best;
  }

  /// The value of each carrier in the symbol that starts at `lag`.
  [[nodiscard]] std::vector<Complex> carriers_at(double lag, double offset) {
    const size_t length = probe_.templates().length();
    for (size_t k = tones_.size() / 2; k < symbol_.carriers.size(); ++k) {
      const double turns = double(symbol_.carriers[k]) / double(symbol_.size) / tick_ +
                           (patch_.center_hz - patch_.cut.hz) / patch_.cut.rate_hz;
      for (const double quarter : {0.0, 0.25}) {
        Aligned<Complex>& tone = tones_.emplace_back(length);
        for (size_t n = 0; n < length; ++n) tone[n] = Complex(phasor(turns * double(n) + quarter));
      }
    }
    const auto parts = as_const_floats(probe_.under(lag, offset));
    std::vector<Complex> values;
    for (size_t k = 0; k < tones_.size(); k += 2)
      values.emplace_back(dot(parts, as_const_floats(tones_[k])), dot(parts, as_const_floats(tones_[k + 1])));
    return values;
  }

  /// The channel at each carrier, from its neighbours alone, over the power that was received. `expected` gains
  /// what a secondary signal as strong as the primary one would add up to.
  [[nodiscard]] std::vector<Complex> equaliser(const Fit& fit, double& expected) {
    std::vector<Complex> seen = carriers_at(fit.lag, fit.offset);
    const auto count = std::ssize(seen);
    for (long k = 0; k < count; ++k) seen[k] *= std::conj(symbol_.values[fit.variant][k]);
    const auto gain = float(1 / (fit.power + 1e-30));
    std::vector<Complex> weights(seen.size());
    for (long k = 0; k < count; ++k) {
      for (long j = std::max(0L, k - flat_carriers); j <= std::min(count - 1, k + flat_carriers); ++j)
        weights[k] += j == k ? Complex() : gain * std::conj(seen[j]);
      expected += (weights[k] * seen[k]).real();
    }
    return weights;
  }

  [[nodiscard]] Guess best_guess(const Primary& primary) {
    const size_t carriers = symbol_.carriers.size();
    const size_t forms = std::min(code_.forms(), primary.fits.size());
    std::vector sums(code_.at.size(), std::vector<Complex>(forms * carriers));
    double expected = 0;
    for (size_t period = 0; period < primary.fits.size(); ++period) {
      const Fit& fit = primary.fits[period];
      const std::vector<Complex> weights = equaliser(fit, expected);
      for (size_t place = 0; place < sums.size(); ++place) {
        const std::vector<Complex> values = carriers_at(fit.lag + code_.at[place] * tick_, fit.offset);
        for (size_t k = 0; k < carriers; ++k)
          sums[place][period % forms * carriers + k] += values[k] * weights[k];
      }
    }
    Guess best;
    for (const std::vector<Complex>& values : sums) improve(best, values, primary.fits[0].variant);
    best.amplitude /= std::max(expected, 1e-30);
    return best;
  }

  /// Tries every cell of a variant, with each of its forms coming first.
  void improve(Guess& best, const std::vector<Complex>& values, size_t variant) {
    const size_t forms = code_.forms();
    std::vector<Floats>& words = words_[variant];
    for (size_t i = words.size(); i < code_.groups() * forms; ++i) {
      Floats& word = words.emplace_back();
      for (size_t form = 0; form < forms; ++form)
        std::ranges::copy(code_.signs(3 * (i / forms) + variant, (i + form) % forms), std::back_inserter(word));
    }
    Floats re;
    Floats im;
    for (const Complex value : values) {
      re.push_back(value.real());
      im.push_back(value.imag());
    }
    const double energy = double(values.size()) * measure(as_const_floats(values)).energy;
    for (size_t i = 0; energy > 0 && i < words.size(); ++i) {
      const auto word = std::span(words[i]).first(values.size());
      const double power = squared(dot(re, word)) + squared(dot(im, word));
      const double surprise = surprise_of_share(power / energy, double(values.size()));
      best.lead = std::min(best.lead, best.surprise - surprise);
      if (surprise > best.surprise)
        best = {3 * (i / forms) + variant, surprise, surprise - best.surprise,
                std::sqrt(power),          values,   {word.begin(), word.end()}};
    }
  }

  const Inquiry& inquiry_;
  Probe& probe_;
  const Patch& patch_;
  const CellCode& code_;
  const KnownSymbol& symbol_;
  double period_;                             ///< In samples.
  double tick_;                               ///< In samples.
  std::vector<Aligned<Complex>> tones_;       ///< Each carrier, and then the same times j. Made when needed.
  std::array<std::vector<Floats>, 3> words_;  ///< By variant, then by group and first form. Made when needed.
};

}  // namespace

std::vector<PreambleFind> verify_cells(const Inquiry& inquiry, std::span<const MatchedPeak> peaks) {
  CellReader reader(inquiry);
  std::vector<Fit> followed;
  std::vector<PreambleFind> finds;
  for (const MatchedPeak& peak : peaks) {
    if (followed.size() == most_primaries) break;
    if (std::ranges::any_of(followed, [&](const Fit& fit) { return reader.repeats(peak, fit); })) continue;
    const auto primary = reader.follow(peak);
    if (!primary) continue;
    followed.push_back({peak.index, double(peak.lag), peak.offset});
    const auto find = reader.identify(*primary);
    if (find && std::ranges::count(finds, find->cell, &PreambleFind::cell) == 0) finds.push_back(*find);
  }
  return finds;
}

}  // namespace mpsense

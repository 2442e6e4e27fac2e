#include "core/sensing/signatures/blind_search.h"

#include <array>
#include <bit>
#include <numeric>

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

constexpr size_t least_blind_samples = 4096;
/// The spectrum is levelled, and a match is placed, in this many cells.
constexpr size_t blind_cells = 64;
/// A shorter lag is a ripple so slow that a receiver's own filters make it.
constexpr double shortest_lag = 48;
/// One line counts for no more than this many bins of noise, so that a few spurs make no comb.
constexpr float largest_bin = 6;
/// A receiver's clocks leave faint combs of their own. A match with no name must hold this share of the power.
constexpr double least_nameless_share = 0.04;
/// With a shorter lag, its lines are so far apart that the sweep shows them, and the floor between them.
constexpr double shortest_nameless_lag = 512;
/// The steep flanks of a narrow signal can pass for a weak prefix, so one is named only with this share of the
/// power.
constexpr double least_named_share = 0.25;
constexpr size_t most_blind_findings = 6;
/// So many cells in a row with under this share of a match part it in two. Fewer are a fading notch.
constexpr size_t least_gap_cells = 4;
constexpr double gap_share = 0.2;
/// A cyclic prefix takes from 1/256 to a half of its lag.
constexpr double least_guard_share = 1.0 / 256;
constexpr double most_guard_share = 0.55;
/// Once the lag is known, few periods are left to try, and this figure settles it.
constexpr double prefix_figure = 12;
/// The match must then lie within the guard, to this share of it, in at least this many symbols.
constexpr double most_outside_guard = 0.35;
constexpr double least_symbols = 12;

/// A keyed carrier matches itself only while it is on, so its power has the rhythm of its match. That of OFDM
/// is steady, and swings by less than this share of the match.
constexpr double most_power_swing = 0.4;

/// Of its power p, mean(p^4) mean(p^2) / mean(p^3)^2 is 1 for a constant envelope however seldom it is on, and
/// 1.33 for OFDM or for noise.
constexpr double least_ofdm_crest = 1.15;

/// A match that comes and goes.
struct GuardRhythm {
  double guard = 0;        ///< Its share of the period.
  double power_swing = 0;  ///< The line at that period in the samples' power, as a share of that power.
  bool level = false;      ///< While it is on, its envelope is constant.
};

struct Echo {
  double figure = 0;
  double lag = 0;  ///< In samples.
  size_t first_cell = 0;
  size_t end_cell = 0;
};

/// The share of a match that lies in the best stretch of each period that is about as long as the guard.
/// `products` are without their `mean`, and `rate` is in cycles a cell.
double share_in_guard(std::span<const Complex> products, std::complex<double> mean, double rate, double guard) {
  constexpr size_t phases = 32;
  // The period is known only roughly, which smears the guard.
  constexpr double smear = 0.12;
  std::array<double, phases> profile{};
  for (size_t i = 0; i < products.size(); ++i)
    profile.at(size_t(double(i) * rate * phases) % phases) +=
        (std::complex<double>(products[i]) / mean).real() + 1;
  double best = 0;
  for (size_t first = 0; first < phases; ++first) {
    double sum = 0;
    for (size_t i = 0; double(i) < (guard + smear) * phases; ++i) sum += profile.at((first + i) % phases);
    best = std::max(best, sum);
  }
  return best / double(products.size());
}

double power_swing_of(std::span<const Complex> samples, double cycles_a_sample) {
  const std::complex<double> step = phasor(cycles_a_sample);
  std::complex<double> turn = 1;
  std::complex<double> line;
  double power = 1e-30;
  for (const Complex sample : samples) {
    line += double(std::norm(sample)) * (turn *= step);
    power += std::norm(sample);
  }
  return std::abs(line) / power;
}

bool has_level_envelope(std::span<const Complex> samples) {
  double second = 0;
  double third = 0;
  double fourth = 0;
  for (const Complex sample : samples) {
    const double power = std::norm(sample);
    second += power * power;
    third += power * power * power;
    fourth += squared(power * power);
  }
  return fourth * second < least_ofdm_crest * squared(third);
}

class BlindSearch {
 public:
  BlindSearch(const LookSamples& samples, Band view, FftCache& ffts)
      : ffts_(ffts),
        size_(std::bit_floor(std::min(samples.size(), most_blind_samples))),
        bin_hz_(samples.rate_hz / double(size_)) {
    Fft& fft = ffts.get(size_);
    samples.read(0, fft.input());
    fade_ends(raised_cosine(size_ / 16), fft.input());
    const auto spectrum = fft.run_in_place();
    const long first = std::max(-long(size_ / 2), std::lround((view.lo_hz - samples.center_hz) / bin_hz_));
    first_hz_ = samples.center_hz + double(first) * bin_hz_;
    cell_bins_ = size_t(std::min(view.width_hz() / bin_hz_, double(size_))) / blind_cells;
    bins_.resize(cell_bins_ * blind_cells);
    for (size_t k = 0; k < bins_.size(); ++k) bins_[k] = spectrum[(first + size_ + k) & (size_ - 1)];
    ripple_.resize(bins_.size());
    norms(bins_, ripple_);
  }

  /// Levels the spectrum, and leaves its ripple about 0. Returns false when there is nothing to search.
  bool level() {
    if (cell_bins_ < 16 ||
        std::ranges::count_if(ripple_, [](float power) { return !std::isfinite(power); }) > 0)
      return false;
    const size_t stride = cell_bins_ / 512 + 1;
    for (size_t j = 0; j < blind_cells; ++j) {
      std::vector<float> powers;
      for (size_t k = 0; k < cell_bins_; k += stride) powers.push_back(ripple_[j * cell_bins_ + k]);
      levels_[j] = quantile(std::move(powers), 0.5) / std::numbers::ln2_v<float> + 1e-35F;
    }
    for (size_t j = 0; j < blind_cells; ++j) {
      const auto powers = cell(ripple_, j);
      const float gain = 1 / levels_[j];
      for (float& power : powers) power = power * gain < largest_bin ? power * gain : largest_bin;
      const float mean = std::reduce(powers.begin(), powers.end()) / float(cell_bins_);
      for (float& power : powers) power -= mean;
    }
    return true;
  }

  /// The best lag, in the whole view or in a quarter of it. A figure below `least_figure` may be given as 0.
  Echo strongest(double least_figure) {
    Echo best = best_lag(0, blind_cells, size_, least_figure);
    for (size_t i = 0; i < quarters_.size(); ++i) {
      const size_t first = i * blind_cells / 8;
      std::optional<Echo>& echo = quarters_[i];
      if (!echo) echo = best_lag(first, first + blind_cells / 4, size_ / 4, least_figure);
      if (echo->figure > best.figure) best = *echo;
    }
    return best;
  }

  /// How many lags `strongest` tries.
  [[nodiscard]] double tries() const { return 0.7 * double(size_); }

  /// Narrows or widens an echo to the cells that hold it, and returns its share of their power.
  double place(Echo& echo) const {
    std::vector<std::complex<double>> sums(blind_cells);
    const auto step = phasor(echo.lag / double(size_));
    for (size_t j = 0; j < blind_cells; ++j) {
      auto turn = phasor(echo.lag * double(j * cell_bins_) / double(size_));
      for (size_t k = j * cell_bins_; k < (j + 1) * cell_bins_; ++k, turn *= step)
        sums[j] += double(ripple_[k]) * turn;
    }
    // The lag is known to a step of its search, and what is left of it turns the phase from cell to cell.
    const double most_turn =
        0.6 * double(cell_bins_) / double(size_) * blind_cells / double(echo.end_cell - echo.first_cell);
    double best = 0;
    const Echo searched = echo;
    std::vector<std::complex<double>> best_running;
    for (int slope = -8; slope <= 8; ++slope) {
      std::vector<std::complex<double>> running(blind_cells + 1);
      for (size_t j = 0; j < blind_cells; ++j)
        running[j + 1] = running[j] + sums[j] * phasor(most_turn * slope / 8 * double(j));
      for (size_t first = 0; first < searched.end_cell; ++first) {
        for (size_t end = std::max(first, searched.first_cell) + 1; end <= blind_cells; ++end) {
          const double fit = std::norm(running[end] - running[first]) / double(end - first);
          if (fit <= best) continue;
          best = fit;
          echo.first_cell = first;
          echo.end_cell = end;
          best_running = running;
        }
      }
    }
    if (best_running.empty()) return 0;
    const auto mean = [&](size_t first, size_t end) {
      return (best_running[end] - best_running[first]) / double((end - first) * cell_bins_);
    };
    // Two signals with one lag have a gap between them. The wider is kept, and the other is found next.
    const auto whole = mean(echo.first_cell, echo.end_cell);
    const double sigma = 1 / std::sqrt(double(2 * least_gap_cells * cell_bins_));
    for (size_t j = echo.first_cell + 1; j + least_gap_cells < echo.end_cell; ++j) {
      if ((mean(j, j + least_gap_cells) / whole).real() + 2 * sigma / std::abs(whole) > gap_share) continue;
      if (j - echo.first_cell >= echo.end_cell - j - least_gap_cells) {
        echo.end_cell = j;
      } else {
        j = echo.first_cell = j + least_gap_cells;
      }
    }
    return std::abs(mean(echo.first_cell, echo.end_cell));
  }

  /// The guard's share of the period, if the match comes and goes as a cyclic prefix does.
  std::optional<GuardRhythm> guard_share(const Echo& echo, const StreamCorrelator& correlator) {
    const size_t count = (echo.end_cell - echo.first_cell) * cell_bins_;
    const size_t points = std::min(size_, std::bit_ceil(2 * count));
    Fft& inverse = ffts_.get(points, Fft::Direction::inverse);
    std::ranges::fill(inverse.input(), Complex());
    for (size_t j = echo.first_cell, i = 0; j < echo.end_cell; ++j) {
      for (const Complex bin : std::span(bins_).subspan(j * cell_bins_, cell_bins_))
        inverse.input()[i++] = bin * (1 / std::sqrt(std::max(levels_[j], std::norm(bin) / largest_bin)));
    }
    const auto samples = inverse.run_in_place();
    const float gain = 1 / std::sqrt(measure(as_floats(samples)).energy / float(points) + 1e-30F);
    const StreamOperands operands(samples, gain, correlator);
    const Planes planes = operands.planes();
    const double lag = echo.lag * double(points) / double(size_);
    const size_t cells = (points - size_t(lag) - 1) / StreamCorrelator::cell;
    Scratch<Complex> products(cells);
    const auto delay = size_t(std::lround(lag));
    correlator.correlate(planes.part(delay, points - delay), planes, 1, false, products);
    std::complex<double> mean;
    for (const Complex product : products) mean += product;
    for (Complex& product : products) product -= Complex(mean / double(cells));
    // Padded to twice their length, so that no period falls between two bins.
    Fft& rhythm = ffts_.get(points);
    std::fill(std::ranges::copy(products, rhythm.input().begin()).out, rhythm.input().end(), Complex());
    const auto lines = rhythm.run_in_place();
    const double at_lag = double(points) * StreamCorrelator::cell / lag;
    if (2 * at_lag >= double(points)) return {};
    const auto power_at = [&](size_t k) { return std::norm(lines[k]) + std::norm(lines[points - k]); };
    std::vector<float> powers;
    for (auto k = size_t(at_lag / 3); k < size_t(std::min(3 * at_lag, double(points) / 2)); ++k)
      powers.push_back(power_at(k + 1));
    // A line at the lag itself belongs to a comb. It takes a main lobe's width to tell the two apart.
    const auto last = size_t(std::min(at_lag / (1 + least_guard_share), at_lag - 1.5));
    auto best = size_t(at_lag / (1 + most_guard_share)) + 1;
    for (size_t k = best; k <= last; ++k) best = power_at(k) > power_at(best) ? k : best;
    constexpr double median_of_two = 1.678;
    if (power_at(best) < prefix_figure * quantile(powers, 0.5) / median_of_two ||
        power_at(best + 1) > power_at(best))
      return {};
    const double below = std::sqrt(power_at(best - 1));
    const double above = std::sqrt(power_at(best + 1));
    const double rate =
        double(best) + (above - below) / (2 * (2 * std::sqrt(power_at(best)) - above - below) + 1e-9);
    const double guard = 1 - rate / at_lag;
    const bool in_guard =
        std::abs(share_in_guard(products, mean / double(cells), rate / double(points), guard) - 1) <
        most_outside_guard;
    if (!in_guard || rate <= 2 * least_symbols) return {};
    return GuardRhythm{guard, power_swing_of(samples, rate / double(points * StreamCorrelator::cell)),
                       has_level_envelope(samples)};
  }

  /// Leaves an echo's cells, and one more on each side, out of later searches.
  void set_aside(const Echo& echo) {
    for (size_t j = std::max<size_t>(echo.first_cell, 1) - 1; j < std::min(echo.end_cell + 1, blind_cells);
         ++j) {
      std::ranges::fill(cell(ripple_, j), 0.F);
      for (std::optional<Echo>& quarter : quarters_) {
        if (quarter && quarter->first_cell <= j && j < quarter->end_cell) quarter.reset();
      }
    }
  }

  [[nodiscard]] double hz(double cell) const { return first_hz_ + cell * double(cell_bins_) * bin_hz_; }

 private:
  [[nodiscard]] std::span<float> cell(std::span<float> values, size_t j) const {
    return values.subspan(j * cell_bins_, cell_bins_);
  }

  /// Each lag is measured against the lags around it, since the slopes of a real spectrum add to the short
  /// ones.
  Echo best_lag(size_t first_cell, size_t end_cell, size_t points, double least_figure) {
    const auto ripple =
        std::span(ripple_).subspan(first_cell * cell_bins_, (end_cell - first_cell) * cell_bins_);
    // The ripple is real, so its forward transform has the same powers as its inverse.
    Fft& fft = ffts_.get(points);
    std::ranges::copy(ripple, fft.input().begin());
    std::ranges::fill(fft.input().subspan(ripple.size()), Complex());
    Scratch<float> powers(points / 4);
    norms(fft.run_in_place().first(powers.size()), powers);
    const double samples_a_step = double(size_) / double(points);
    // The fade makes neighbouring bins share a little of their noise.
    const double noise = 1.08 * measure(ripple).energy;
    Echo best{0, 0, first_cell, end_cell};
    if (noise <= 0) return best;
    for (auto begin = size_t(shortest_lag); begin < powers.size(); begin += begin / 2) {
      const auto lags = std::span(powers).subspan(begin, std::min(begin / 2, powers.size() - begin));
      if (measure(lags).peak <= std::max(best.figure, least_figure) * noise) continue;
      const auto peak = std::ranges::max_element(lags);
      const auto at = size_t(&*peak - powers.data());
      const size_t reach = std::min<size_t>(at / 2, 400);
      std::vector<float> around(&powers[at - reach], powers.data() + std::min(at + reach, powers.size()));
      const double usual = quantile(std::move(around), 0.5) / std::numbers::ln2;
      const double figure = *peak / std::max(noise, usual / (1 + 2 / std::sqrt(double(reach))));
      if (figure > best.figure) best = {figure, double(at) * samples_a_step, first_cell, end_cell};
    }
    return best;
  }

  FftCache& ffts_;
  size_t size_;
  double bin_hz_;
  double first_hz_ = 0;
  size_t cell_bins_ = 0;
  Scratch<Complex> bins_;  ///< Of the view.
  Scratch<float> ripple_;
  std::array<float, blind_cells> levels_{};
  std::array<std::optional<Echo>, 7> quarters_;  ///< The best lag in each, until its ripple changes.
};

}  // namespace

std::vector<Recognition> search_blindly(const LookSamples& samples, Band view, double surprise,
                                        const StreamCorrelator& correlator, FftCache& ffts) {
  if (samples.size() < least_blind_samples) return {};
  BlindSearch search(samples, view, ffts);
  if (!search.level()) return {};
  const double least_figure = surprise + std::log(search.tries());
  std::vector<Recognition> found;
  for (size_t i = 0; i < most_blind_findings; ++i) {
    Echo echo = search.strongest(least_figure);
    if (echo.figure < least_figure) break;
    const double share = search.place(echo);
    const auto rhythm = search.guard_share(echo, correlator);
    const auto guard = rhythm ? std::optional(rhythm->guard) : std::nullopt;
    search.set_aside(echo);
    if (!guard && (share < least_nameless_share || echo.lag < shortest_nameless_lag)) continue;
    const auto first = double(echo.first_cell);
    const auto end = double(echo.end_cell);
    // The weaker the match, the less sure its edges are. What reaches the edge of the view may go on beyond it.
    const double doubt = 1 + std::round(4 * (end - first) / echo.figure);
    const Band band{first <= doubt ? view.lo_hz - view.width_hz() / 8 : search.hz(first - doubt),
                    end + doubt >= blind_cells ? view.hi_hz + view.width_hz() / 8 : search.hz(end + doubt)};
    const double inset = std::min(1.0, (end - first) / 3);
    const bool named = guard && share > least_named_share * *guard;
    const bool keyed = named && (rhythm->level || rhythm->power_swing > most_power_swing * share);
    found.push_back({named ? State::occupied : State::no_floor,
                     std::string(named && !keyed ? blind_standard : ""),
                     band,
                     {search.hz(first + inset), search.hz(end - inset)},
                     false,
                     false,
                     share / guard.value_or(1)});
  }
  return found;
}

}  // namespace mpsense

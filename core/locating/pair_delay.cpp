#include "core/locating/pair_delay.h"

#include <array>
#include <bit>
#include <numeric>

#include "core/dsp/fft.h"
#include "core/locating/common_grid.h"

namespace mpsense {
namespace {

/// The offsets' transform has at least this many points, whose median then shows the noise.
constexpr size_t least_offset_blocks = 256;
/// Unrelated streams pass for one signal with this chance.
constexpr double chance_of_false_peak = 1e-6;
/// Coherence is measured in this many bins, and counts from this many times what chance gives.
constexpr size_t coherence_bins = 512;
constexpr double least_coherence_by_chance = 6;
/// Above this, a frequency's phase errs by echoes and filters more than by noise.
constexpr double most_coherence = 0.95;
/// Further than 20 dB under the signal's top, what the sites share may be made by their filters or their gain
/// controls, and is not lifted. The top is that of this many bins, which one carrier does not fill.
constexpr double most_whitening = 100;
constexpr double top_bins = 8;
/// Phase is held only within each of this many spells, since the path may fade.
constexpr size_t fading_spells = 8;
/// The scatter is found by leaving out each of this many groups, which take turns in chunks of cells.
constexpr size_t jackknife_groups = 16;
constexpr size_t chunk_cells = 64;
/// A second peak with this share of the best one's power may be the true one.
constexpr double rival_share = 0.8;
/// A delay that is less sure than this share of its window says nothing of a place.
constexpr double most_error_share = 0.25;

StreamOperands operands_of(std::span<const Complex> samples, const StreamCorrelator& correlator) {
  double power = 1e-30;
  for (const Complex value : samples) power += std::norm(value) / double(samples.size());
  return {samples, float(1 / std::sqrt(power)), correlator};
}

/// Calls `body(lag, cells)` for each lag within `most`, with the cells' outputs in order of time.
template <class Body>
void each_lag(std::span<const Complex> first, std::span<const Complex> second, long most,
              const StreamCorrelator& correlator, const Body& body) {
  const StreamOperands x = operands_of(first, correlator);
  const StreamOperands y = operands_of(second, correlator);
  std::vector<Complex> cells((first.size() - 2 * most) / StreamCorrelator::cell);
  const size_t count = cells.size() * StreamCorrelator::cell;
  for (long lag = -most; lag <= most; ++lag) {
    correlator.correlate(y.planes().part(most + lag, count), x.planes().part(most, count), 1, false, cells);
    body(lag, std::span<const Complex>(cells));
  }
}

Complex sum_of(std::span<const Complex> cells, size_t first, size_t count) {
  return std::reduce(cells.begin() + long(first), cells.begin() + long(std::min(first + count, cells.size())));
}

struct CoarsePeak {
  long lag = 0;
  double offset = 0;
  double figure = 0;  ///< Its power over the noise's, less what chance would reach.
  double power = 0;
};

CoarsePeak coarse_peak(std::span<const Complex> first, std::span<const Complex> second, DelayWindow window,
                       const StreamCorrelator& correlator) {
  const size_t all_cells = first.size() / StreamCorrelator::cell;
  const auto block = size_t(std::max(1.0, std::min(1 / (4 * window.most_offset * StreamCorrelator::cell),
                                                   double(all_cells) / least_offset_blocks)));
  Fft fft(2 * std::bit_ceil(all_cells / block + 1), Fft::Plan::quick);
  const auto size = long(fft.size());
  const double step = 1 / double(fft.size() * block * StreamCorrelator::cell);
  const long most_bin = std::min(size / 2 - 1, long(std::ceil(window.most_offset / step)));
  const auto most_lag = long(std::ceil(window.most_lag));
  const double by_chance = std::log(double((2 * most_bin + 1) * (2 * most_lag + 1)) / chance_of_false_peak);
  CoarsePeak best;
  std::vector<float> powers(fft.size());
  each_lag(first, second, most_lag, correlator, [&](long lag, std::span<const Complex> cells) {
    for (size_t i = 0; i * block < cells.size(); ++i) fft.input()[i] = sum_of(cells, i * block, block);
    std::ranges::transform(fft.run(), powers.begin(), [](Complex value) { return std::norm(value); });
    const double before = best.power;
    for (long bin = -most_bin; bin <= most_bin; ++bin) {
      const double power = powers[(bin + size) % size];
      if (power > best.power) best = {lag, double(bin) * step, 0, power};
    }
    if (best.power > before) best.figure = best.power / quantile(powers, 0.5) * std::numbers::ln2 - by_chance;
  });
  return best;
}

/// Hannan and Thomson's weights, which give the likeliest delay.
std::vector<float> coherence_weights(std::span<const Complex> x, std::span<const Complex> y) {
  Fft fft(coherence_bins, Fft::Plan::quick);
  std::vector<float> window(coherence_bins);
  for (size_t i = 0; i < window.size(); ++i)
    window[i] = float(squared(squared(std::sin(pi * (double(i) + 0.5) / coherence_bins))));
  const auto spectrum_of = [&](std::span<const Complex> samples) {
    std::ranges::transform(window, samples, fft.input().begin(), std::multiplies());
    const auto out = fft.run();
    return std::vector<std::complex<double>>(out.begin(), out.end());
  };
  std::vector<std::complex<double>> cross(coherence_bins);
  std::vector<double> x_power(coherence_bins);
  std::vector<double> y_power(coherence_bins);
  double frames = 0;
  for (size_t at = 0; at + coherence_bins <= std::min(x.size(), y.size()); at += coherence_bins / 2, ++frames) {
    const auto xs = spectrum_of(x.subspan(at));
    const auto ys = spectrum_of(y.subspan(at));
    for (size_t k = 0; k < coherence_bins; ++k) {
      cross[k] += ys[k] * std::conj(xs[k]);
      x_power[k] += std::norm(xs[k]);
      y_power[k] += std::norm(ys[k]);
    }
  }
  std::vector<double> shared(coherence_bins);
  std::ranges::transform(cross, shared.begin(), [](std::complex<double> value) { return std::abs(value); });
  const double least_shared = quantile(shared, 1 - top_bins / coherence_bins) / most_whitening;
  std::vector<double> weights(coherence_bins);
  std::vector<double> all_alike(coherence_bins);
  for (size_t k = 0; k < coherence_bins; ++k) {
    // Beyond the band lies only what the grid's filter has let through.
    if (2 * CommonGrid::oversampling * double(std::min(k, coherence_bins - k)) > coherence_bins) continue;
    const double coherence = std::min(most_coherence, std::norm(cross[k]) / (x_power[k] * y_power[k]));
    all_alike[k] = 1;
    if (coherence * frames > least_coherence_by_chance)
      weights[k] = coherence / (1 - coherence) / std::max(shared[k], least_shared);
  }
  // A signal may be too weak to show in any one bin.
  const double top = std::ranges::max(weights);
  if (!(top > 0)) return {all_alike.begin(), all_alike.end()};
  for (double& weight : weights) weight /= top;
  return {weights.begin(), weights.end()};
}

std::vector<Complex> weighted(std::span<const Complex> samples, std::span<const float> weights) {
  Fft forward(std::bit_ceil(samples.size() + coherence_bins), Fft::Plan::quick);
  Fft inverse(forward.size(), Fft::Plan::quick, Fft::Direction::inverse);
  std::ranges::copy(samples, forward.input().begin());
  const auto spectrum = forward.run();
  for (size_t k = 0; k < spectrum.size(); ++k) {
    const double at = double(k * weights.size()) / double(spectrum.size());
    const auto below = size_t(at);
    inverse.input()[k] =
        spectrum[k] / float(spectrum.size()) *
        std::lerp(weights[below], weights[(below + 1) % weights.size()], float(at - double(below)));
  }
  const auto out = inverse.run();
  return {out.begin(), out.begin() + long(samples.size())};
}

/// The correlation at each lag, kept apart by spell and by group.
class LagProfile {
 public:
  static constexpr size_t no_group = jackknife_groups;

  LagProfile(std::span<const Complex> x, std::span<const Complex> y, long most,
             const StreamCorrelator& correlator)
      : most_(most) {
    each_lag(x, y, most, correlator, [&](long /*lag*/, std::span<const Complex> cells) {
      auto& spells = sums_.emplace_back();
      for (size_t at = 0; at < cells.size(); at += chunk_cells) {
        auto& groups = spells.at(at * fading_spells / cells.size());
        const Complex sum = sum_of(cells, at, chunk_cells);
        // Each entry leaves one group out, and the last none.
        for (size_t g = 0; g < groups.size(); ++g) groups.at(g) += g == at / chunk_cells % no_group ? 0 : sum;
      }
    });
  }

  [[nodiscard]] double power(double lag, size_t without = no_group) const {
    std::array<std::complex<double>, fading_spells> values{};
    for (long at = std::max(-most_, long(lag) - CommonGrid::reach);
         at <= std::min(most_, long(lag) + CommonGrid::reach); ++at) {
      // A Hann window this long leaves a ripple, which would pull a broad peak to whole lags.
      const double distance = double(at) - lag;
      const double taper = squared(squared(squared(std::cos(pi / 2 * distance / (CommonGrid::reach + 1)))));
      const double weight = taper * (distance == 0 ? 1 : std::sin(pi * distance) / (pi * distance));
      for (size_t s = 0; s < fading_spells; ++s)
        values.at(s) += weight * std::complex<double>(sums_[at + most_].at(s).at(without));
    }
    return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus(),
                                 [](std::complex<double> value) { return std::norm(value); });
  }

  /// Climbs from `lag` to the top of its peak, or to the end of the lags.
  [[nodiscard]] double top_near(double lag, size_t without = no_group) const {
    for (int halvings = 0; halvings < 12; ++halvings) {
      for (const double step : {std::ldexp(0.5, -halvings), std::ldexp(-0.5, -halvings)}) {
        while (std::abs(lag + step) <= double(most_ - CommonGrid::reach) &&
               power(lag + step, without) > power(lag, without))
          lag += step;
      }
    }
    return lag;
  }

 private:
  long most_;
  std::vector<std::array<std::array<Complex, jackknife_groups + 1>, fading_spells>> sums_;
};

PairDelay delay_in(const LagProfile& profile, long most_lag) {
  std::vector<std::pair<double, long>> peaks;
  for (long lag = -most_lag; lag <= most_lag; ++lag) {
    const double power = profile.power(double(lag));
    if ((lag == -most_lag || power > profile.power(double(lag - 1))) &&
        (lag == most_lag || power >= profile.power(double(lag + 1))))
      peaks.emplace_back(power, lag);
  }
  std::ranges::sort(peaks, std::greater());
  PairDelay delay{profile.top_near(peaks.empty() ? 0 : double(peaks[0].second))};
  for (size_t group = 0; group < jackknife_groups; ++group)
    delay.error += squared(profile.top_near(delay.lag, group) - delay.lag);
  delay.error = std::sqrt(delay.error * (jackknife_groups - 1) / jackknife_groups);
  delay.rivalled = peaks.size() > 1 && peaks[1].first > rival_share * peaks[0].first;
  if (delay.rivalled || delay.error > most_error_share * double(most_lag) ||
      std::abs(delay.lag) + 0.5 > double(most_lag)) {
    delay.trouble =
        "its correlation has no one peak within the sites' distance, as with a bare carrier, a narrow or "
        "repeating signal, or a wrong clock";
  }
  return delay;
}

}  // namespace

PairDelay measure_delay(std::span<const Complex> first, std::span<const Complex> second, DelayWindow window,
                        const StreamCorrelator& correlator) {
  const CoarsePeak coarse = coarse_peak(first, second, window, correlator);
  if (!(coarse.figure > 0))
    return {.trouble = "it shares no signal with the others; check its clock, --band and --ppm"};
  std::vector<Complex> tuned(second.size());
  for (size_t i = 0; i < tuned.size(); ++i) tuned[i] = second[i] * Complex(phasor(-coarse.offset * double(i)));
  const std::vector<float> weights = coherence_weights(first.subspan(std::max(0L, -coarse.lag)),
                                                       std::span(tuned).subspan(std::max(0L, coarse.lag)));
  const long most_lag = long(std::ceil(window.most_lag)) + 1;
  return delay_in(LagProfile(weighted(first, weights), tuned, most_lag + CommonGrid::reach, correlator),
                  most_lag);
}

}  // namespace mpsense

#include "core/modulation/burst.h"

#include <bit>
#include <numeric>

#include "core/dsp/vectors.h"
#include "core/modulation/series.h"

namespace mpsense {
namespace {

constexpr double most_narrowed_samples = 1U << 21U;
/// The first cut is this many times the band at least, which leaves noise to measure on both sides.
constexpr double context_widths = 2.5;
/// A signal's skirts may reach this far beyond the band that it was found in, as a share of that band.
constexpr double skirt_share = 0.15;
/// Beyond that, a whole signal has fallen below this share of its mean density.
constexpr double most_rim_density = 0.3;
/// The spectrum averages about fifteen frames, and noise then seldom reaches twice its mean.
constexpr size_t spectrum_parts = 8;
constexpr float signal_over_noise = 2;
/// A steady tone's main lobe under the Hann window, and a little drift.
constexpr size_t line_reach_bins = 3;
/// The noise is known to about this share.
constexpr double noise_doubt = 0.15;
/// The filter is flat to this share of the signal's width on each side of its middle, and has closed at the
/// next.
constexpr double flat_widths = 0.58;
constexpr double closed_widths = 0.72;
constexpr double least_samples_a_chip = 4;
/// Averaged over this many chips, not even a signal like noise falls to this share of its usual peaks.
constexpr double level_chips = 24;
constexpr float on_share = 0.2F;
/// Changes of level that take longer are fading.
constexpr double fading_chips = 96;

/// Rises in frequency, and sums to the samples' power.
std::vector<float> averaged_spectrum(std::span<const Complex> samples) {
  const size_t size = std::clamp<size_t>(std::bit_floor(samples.size() / spectrum_parts), 32, 8192);
  Floats window(2 * size);
  for (size_t i = 0; i < size; ++i)
    window[2 * i] = window[2 * i + 1] = float(squared(std::sin(pi * double(i) / double(size))));
  Fft& fft = thread_fft(size);
  std::vector<float> sum(size);
  const size_t frames = samples.size() / (size / 2) - 1;
  const auto weight = float(2 / (measure(window).energy * double(size * frames)));
  for (size_t frame = 0; frame < frames; ++frame) {
    multiply(as_const_floats(samples.subspan(frame * size / 2, size)), window, as_floats(fft.input()));
    add_scaled(powers_of(fft.run()), weight, sum);
  }
  std::ranges::rotate(sum, sum.begin() + ptrdiff_t(size / 2));
  return sum;
}

/// The noise in one bin: from beside the signal, or failing that from the lowest bins of all.
float noise_beside(const std::vector<float>& spectrum, Run signal) {
  const size_t edge = spectrum.size() / 10;
  std::vector<float> beside;
  for (size_t k = edge; k < spectrum.size() - edge; ++k) {
    if (k < signal.first || k >= signal.end) beside.push_back(spectrum[k]);
  }
  // Neighbours may fill much of the rest. This quantile of noise lies at that share of its mean.
  constexpr double low_share = 0.3;
  constexpr float low_level = 0.85F;
  return beside.size() >= edge ? quantile(std::move(beside), low_share) / low_level : quantile(spectrum, 0.04);
}

/// Measures the spectrum, and returns the middle of the signal as an offset.
std::optional<double> measure_spectrum(const Baseband& context, double band_hz, Burst& burst) {
  const std::vector<float> spectrum = averaged_spectrum(context.samples);
  const size_t half = spectrum.size() / 2;
  const double bin_hz = context.rate_hz / double(spectrum.size());
  const auto reach = std::min(half, size_t((0.5 + skirt_share) * band_hz / bin_hz) + 1);
  const Run bins{half - reach, half + reach};
  const auto inside = std::span(spectrum).subspan(bins.first, bins.size());
  const auto top = size_t(std::ranges::max_element(inside) - inside.begin());
  // Rounding leaves about this much in samples that have no noise.
  const float noise = std::max(noise_beside(spectrum, bins), inside[top] * 1e-12F);
  std::vector<double> below(inside.size() + 1);
  double moment = 0;
  double outside = 0;
  for (size_t k = 0; k < inside.size(); ++k) {
    const double power = inside[k] > signal_over_noise * noise ? inside[k] - noise : 0;
    below[k + 1] = below[k] + power;
    moment += power * double(k);
    if (k + line_reach_bins < top || k > top + line_reach_bins)
      outside += inside[k] - (1 + noise_doubt) * noise;
  }
  const double total = below.back();
  if (!(total > 0 && noise > 0)) return {};
  const auto bin_of = [&](double share) {
    return double(std::ranges::lower_bound(below, share * total) - below.begin());
  };
  const double lo = bin_of(0.005) - 1.5;
  const double hi = bin_of(0.995) - 0.5;
  const double middle = (lo + hi) / 2;
  burst.width_hz = std::max(hi - lo, double(4 * line_reach_bins)) * bin_hz;
  const size_t rim = inside.size() / 20 + 1;
  const double rim_power = std::max(below[rim], total - below[inside.size() - rim]) / double(rim);
  burst.cut = reach < half && rim_power > most_rim_density * total / std::max(1.0, hi - lo);
  burst.noise_a_hz = noise / bin_hz;
  burst.centroid_hz = (moment / total - middle) * bin_hz;
  burst.line_hz = (double(top) - middle) * bin_hz;
  burst.outside_line = std::max(0.0, outside / total);
  return (middle - double(reach)) * bin_hz;
}

/// Shifts, filters and resamples, all in one pair of transforms.
Baseband filter_to_width(const Baseband& context, double offset_hz, double width_hz) {
  const size_t size = std::bit_ceil(context.samples.size());
  const double bin_hz = context.rate_hz / double(size);
  const auto least = size_t(least_samples_a_chip * width_hz / bin_hz) + 1;
  const size_t power_of_two = std::bit_ceil(least);
  Fft& inverse =
      thread_fft(power_of_two / 4 * 3 >= least ? power_of_two / 4 * 3 : power_of_two, Fft::Direction::inverse);
  const auto spectrum = padded_spectrum(context.samples, size);
  std::ranges::fill(inverse.input(), Complex());
  const long middle = std::lround(offset_hz / bin_hz);
  const auto reach = long(closed_widths * width_hz / bin_hz);
  for (long k = std::max(-reach, -long(size / 2) - middle); k <= std::min(reach, long(size / 2) - 1 - middle);
       ++k) {
    const double open = std::min(
        1.0, (closed_widths - double(std::abs(k)) * bin_hz / width_hz) / (closed_widths - flat_widths));
    inverse.input()[size_t(k < 0 ? k + long(inverse.size()) : k)] =
        spectrum[size_t(middle + k) & (size - 1)] * float(open * open * (3 - 2 * open) / double(size));
  }
  const auto samples = inverse.run().first(context.samples.size() * inverse.size() / size);
  return {{samples.begin(), samples.end()},
          bin_hz * double(inverse.size()),
          context.center_hz + double(middle) * bin_hz,
          context.offset_s};
}

void find_stretches(const std::vector<float>& powers, Burst& burst) {
  const auto reach = size_t(level_chips / 2 * burst.samples_a_chip());
  const std::vector<float> level = smoothed(powers, reach);
  const float least = on_share * rough_quantile(level, 0.95);
  const std::vector<Run> runs = find_runs({0, level.size()}, [&](size_t i) { return level[i] >= least; });
  if (runs.empty()) return;
  burst.span = {runs.front().first, runs.back().end};
  const Run longest = std::ranges::max(runs, {}, &Run::size);
  const size_t edge = std::min(reach, longest.size() / 4);
  burst.steady = {longest.first + edge, longest.end - edge};
}

void measure_steady(Burst& burst) {
  const auto samples = burst.part(burst.steady);
  const std::vector<float> powers = powers_of(samples);
  const std::vector<float> level = smoothed(powers, size_t(fading_chips / 2 * burst.samples_a_chip()));
  double variance = 0;
  for (size_t i = 0; i < powers.size(); ++i)
    variance += squared(powers[i] / (level[i] + 1e-9F) - 1) / double(powers.size());
  const double signal = std::max(1e-3, 1 - burst.noise);
  burst.flutter = std::max(0.0, (variance - 1) / squared(signal) + 1);
  burst.cycles.resize(samples.size() - 1);
  for (size_t i = 0; i < burst.cycles.size(); ++i)
    burst.cycles[i] = std::arg(samples[i + 1] * std::conj(samples[i])) / float(2 * pi);
}

}  // namespace

Excerpt middle_of(Excerpt excerpt, Band band) {
  const auto wanted = int64_t(std::min(most_narrowed_samples, most_chips * excerpt.rate_hz / band.width_hz()));
  if (excerpt.end - excerpt.begin <= wanted) return excerpt;
  excerpt.begin += (excerpt.end - excerpt.begin - wanted) / 2;
  excerpt.end = excerpt.begin + wanted;
  std::erase_if(excerpt.lots,
                [&](const auto& lot) { return lot->end <= excerpt.begin || lot->begin >= excerpt.end; });
  return excerpt;
}

std::optional<Burst> isolate_burst(const Excerpt& excerpt, Band band) {
  const Baseband context = narrow(excerpt, band.center_hz(), context_widths * band.width_hz());
  if (double(context.samples.size()) < least_chips) return {};
  Burst burst;
  const std::optional<double> offset_hz = measure_spectrum(context, band.width_hz(), burst);
  if (!offset_hz) return {};
  burst.baseband = filter_to_width(context, *offset_hz, burst.width_hz);
  const std::vector<float> powers = powers_of(burst.baseband.samples);
  find_stretches(powers, burst);
  const double power = mean_of(std::span(powers).subspan(burst.steady.first, burst.steady.size()));
  if (burst.steady.size() < 4 || !(power > 1e-30) || !std::isfinite(power)) return {};
  burst.gain = 1 / std::sqrt(power);
  scale(as_floats(burst.baseband.samples), float(burst.gain), as_floats(burst.baseband.samples));
  burst.noise_a_hz /= power;
  burst.noise = burst.noise_a_hz * std::min(context.rate_hz, (flat_widths + closed_widths) * burst.width_hz);
  measure_steady(burst);
  return burst;
}

}  // namespace mpsense

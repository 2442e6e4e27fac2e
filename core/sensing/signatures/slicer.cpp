#include "core/sensing/signatures/slicer.h"

#include <bit>

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// The smooth level is the median of this many bins.
constexpr size_t level_bins = 96;
/// The carriers of a strong OFDM signal ripple its spectrum by less than this.
constexpr float most_ripple = 1.5F;
/// The power is levelled over this many samples, which adds 2% to the correlation's noise.
constexpr size_t level_samples = 64;
/// Parts are limited to 2.8 sigma, which leaves noise as it is and takes the top off an impulse.
constexpr float largest_part = 2;

/// The gains that give each stretch of the samples unit power. The last stretch takes in what is left over.
void find_levelling_gains(std::span<const Complex> samples, Floats& gains) {
  gains.resize(std::max<size_t>(1, samples.size() / level_samples));
  for (size_t i = 0; i < gains.size(); ++i) {
    const auto stretch =
        samples.subspan(i * level_samples, i + 1 < gains.size() ? level_samples : std::dynamic_extent);
    const float energy = measure(as_const_floats(stretch)).energy;
    gains[i] = energy > 1e-20F ? std::sqrt(float(stretch.size()) / energy) : 0;
  }
}

}  // namespace

std::optional<Slicer> Slicer::of(const LookSamples& samples, Band view, FftCache& ffts) {
  const size_t block = std::min(LookSpectra::block_for(samples.rate_hz), std::bit_floor(samples.size() / 4));
  if (block < LookSpectra::smallest_block) return {};
  LookSpectra spectra(samples, view, block, false, 1, ffts);
  if (spectra.blocks() == 0 ||
      !std::ranges::all_of(spectra.powers()[0], [](float power) { return std::isfinite(power); }))
    return {};
  return Slicer(std::move(spectra), double(samples.look.first) / samples.rate_hz);
}

Slicer::Slicer(LookSpectra spectra, double first_s) : spectra_(std::move(spectra)), first_s_(first_s) {
  const Floats& power = spectra_.powers()[0];
  const size_t cells = std::max<size_t>(1, power.size() / level_bins);
  std::vector<float> levels(cells);
  for (size_t j = 0; j < cells; ++j) {
    levels[j] = quantile(std::vector(power.begin() + long(j * power.size() / cells),
                                     power.begin() + long((j + 1) * power.size() / cells)),
                         0.5);
  }
  const float outlier = most_ripple + 4 / std::sqrt(float(spectra_.blocks()));
  weights_.resize(power.size());
  for (size_t k = 0; k < power.size(); ++k) {
    const double at =
        std::clamp((double(k) + 0.5) * double(cells) / double(power.size()) - 0.5, 0.0, double(cells - 1));
    const auto below = size_t(at);
    const float own = levels[k * cells / power.size()];
    const float sloping =
        std::lerp(levels[below], levels[std::min(below + 1, cells - 1)], float(at - double(below)));
    // Beside the edge of a strong signal, the cell's own level is the better guide.
    const float level = std::min(sloping, outlier * own);
    const float divisor = power[k] > outlier * level ? power[k] : level;
    weights_[k] = divisor > 0 ? 1 / std::sqrt(divisor) : 0;
  }
}

void Slicer::cut(const SliceSpec& spec, const StreamCorrelator& correlator, FftCache& ffts,
                 Slice& slice) const {
  const long first = std::clamp(spectra_.bin_of(spec.band.lo_hz), 0L, std::ssize(weights_));
  const long end = std::clamp(spectra_.bin_of(spec.band.hi_hz), first, std::ssize(weights_));
  const long middle = spectra_.shiftable(double(first + end) / 2);
  const auto bins = size_t(end - first);
  const auto least = std::max(bins, size_t(std::ceil(spec.width_hz / spectra_.bin_hz())));
  const size_t points =
      quick_fft_size(least, std::max<size_t>(least < 256 ? 8 : 64, std::bit_floor(least / 12)));
  const size_t kept = points / 4 * 3;
  float largest_operand = largest_part;
  correlator.drive({&largest_operand, 1});
  slice.hz = spectra_.hz_of(middle);
  slice.rate_hz = double(points) * spectra_.bin_hz();
  slice.lead_s = 1 / spectra_.bin_hz() / 8;
  slice.start_s = first_s_ + slice.lead_s;
  slice.filled = float(bins) / float(points);
  slice.unit = largest_operand / Planes::most_counts;
  for (auto* planes : {&slice.re, &slice.im}) {
    for (auto& plane : *planes) {
      plane.clear();
      plane.resize(spectra_.blocks() * kept);
    }
  }

  // Each later phase is the same bins, turned so that they lead by a part of a sample.
  Aligned<Complex> weights(Slice::phases * bins);
  for (size_t phase = 0; phase < Slice::phases; ++phase) {
    const double lead = double(phase) / double(Slice::phases * points);
    const std::complex<double> step = phasor(lead);
    std::complex<double> turn = phasor(lead * double(first - middle));
    for (size_t k = 0; k < bins; ++k, turn *= step)
      weights[phase * bins + k] = weights_[size_t(first) + k] * Complex(turn);
  }

  Fft& inverse = ffts.get(points, Fft::Direction::inverse, true);
  std::ranges::fill(inverse.input(), Complex());
  Floats gains;
  Floats parts(2 * kept);
  const auto re = std::span(parts).first(kept);
  const auto im = std::span(parts).last(kept);
  for (size_t block = 0; block < spectra_.blocks(); ++block) {
    for (size_t phase = 0; phase < Slice::phases; ++phase) {
      const auto out =
          spectra_.samples(block, first, middle, std::span(weights).subspan(phase * bins, bins), inverse);
      if (phase == 0) find_levelling_gains(out, gains);
      split_and_limit(out, gains, level_samples, largest_part, re, im);
      correlator.drive(parts);
      round_to_counts(re, 1 / slice.unit, std::span(slice.re[phase]).subspan(block * kept, kept));
      round_to_counts(im, 1 / slice.unit, std::span(slice.im[phase]).subspan(block * kept, kept));
    }
  }
}

}  // namespace mpsense

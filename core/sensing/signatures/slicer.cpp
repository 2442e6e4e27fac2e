#include "core/sensing/signatures/slicer.h"

#include <bit>

#include "core/correlator/search/search_kernels.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// Bins this narrow lose little with each spur that is cut out. Narrower ones would cut a signal's own pilots.
constexpr double widest_slicer_bin_hz = 2500;
constexpr size_t largest_block = 1U << 16U;
constexpr size_t smallest_block = 256;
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
    const auto stretch = samples.subspan(i * level_samples, i + 1 < gains.size() ? level_samples : std::dynamic_extent);
    const float energy = measure(as_const_floats(stretch)).energy;
    gains[i] = energy > 1e-20F ? std::sqrt(float(stretch.size()) / energy) : 0;
  }
}

}  // namespace

// Blocks overlap by a quarter. Their ends are faded, so that a strong signal does not leak, and only the flat
// middle of each is kept.
bool Slicer::take(const LookSamples& samples, Band view) {
  const size_t wanted = std::bit_ceil(size_t(samples.rate_hz / widest_slicer_bin_hz));
  size_ = std::min({std::max(wanted, smallest_block), largest_block, std::bit_floor(samples.size() / 4)});
  if (size_ < smallest_block) return false;
  const size_t hop = size_ / 4 * 3;
  blocks_ = (samples.size() - size_) / hop + 1;
  center_hz_ = samples.center_hz;
  bin_hz_ = samples.rate_hz / double(size_);
  start_s_ = (double(samples.look.first) + double(size_) / 8) / samples.rate_hz;
  const auto half = long(size_ / 2);
  first_bin_ = std::max(bin_of(view.lo_hz), -half);
  const long end_bin = std::min(bin_of(view.hi_hz), half);
  if (end_bin <= first_bin_) return false;
  const auto bins = size_t(end_bin - first_bin_);
  const auto negative = size_t(std::clamp(-first_bin_, 0L, long(bins)));
  if (ramp_.size() != size_ / 8) ramp_ = raised_cosine(size_ / 8);

  Fft& fft = ffts_.get(size_, Fft::Direction::forward, true);
  spectra_.resize(std::max(spectra_.size(), blocks_ * bins));
  Floats power(bins);
  Floats block_power(bins);
  for (size_t block = 0; block < blocks_; ++block) {
    samples.read(block * hop, fft.input());
    fade_ends(ramp_, fft.input());
    const auto spectrum = fft.run();
    const auto kept = std::span(spectra_).subspan(block * bins, bins);
    std::ranges::copy(spectrum.subspan((size_ + first_bin_) % size_, negative), kept.begin());
    std::ranges::copy(spectrum.subspan(std::max(first_bin_, 0L), bins - negative),
                      kept.begin() + long(negative));
    norms(kept, block_power);
    add_scaled(block_power, 1 / float(blocks_), power);
  }
  if (!std::ranges::all_of(power, [](float value) { return std::isfinite(value); })) return false;
  whiten(power);
  return true;
}

void Slicer::whiten(const Floats& power) {
  const size_t cells = std::max<size_t>(1, power.size() / level_bins);
  std::vector<float> levels(cells);
  for (size_t j = 0; j < cells; ++j) {
    levels[j] = quantile(std::vector(power.begin() + long(j * power.size() / cells),
                                     power.begin() + long((j + 1) * power.size() / cells)),
                         0.5);
  }
  const float outlier = most_ripple + 4 / std::sqrt(float(blocks_));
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

void Slicer::cut(const SliceSpec& spec, Slice& slice) {
  const long first = std::clamp(bin_of(spec.band.lo_hz), first_bin_, first_bin_ + std::ssize(weights_));
  const long end = std::max(first, std::min(bin_of(spec.band.hi_hz), first_bin_ + std::ssize(weights_)));
  // With a multiple of four, the shift turns by whole cycles from one block to the next.
  const long middle = 4 * std::lround(double(first + end) / 8);
  const auto least = std::max(size_t(end - first), size_t(std::ceil(spec.width_hz / bin_hz_)));
  const size_t points = quick_fft_size(least, std::max<size_t>(least < 256 ? 8 : 64, std::bit_floor(least / 12)));
  const size_t kept = points / 4 * 3;
  slice.hz = center_hz_ + double(middle) * bin_hz_;
  slice.rate_hz = double(points) * bin_hz_;
  slice.start_s = start_s_;
  slice.lead_s = 1 / bin_hz_ / 8;
  slice.filled = float(end - first) / float(points);
  for (auto* planes : {&slice.re, &slice.im}) {
    for (Floats& plane : *planes) plane.resize(blocks_ * kept);
  }

  // Each later phase is the same bins, turned so that they lead by a part of a sample.
  const auto bins = size_t(end - first);
  Aligned<Complex> weights(Slice::phases * bins);
  for (size_t phase = 0; phase < Slice::phases; ++phase) {
    const double lead = double(phase) / double(Slice::phases * points);
    const std::complex<double> step = phasor(lead);
    std::complex<double> turn = phasor(lead * double(first - middle));
    for (size_t k = 0; k < bins; ++k, turn *= step)
      weights[phase * bins + k] = weights_[size_t(first - first_bin_) + k] * Complex(turn);
  }

  Fft& inverse = ffts_.get(points, Fft::Direction::inverse, true);
  const auto input = inverse.input();
  std::ranges::fill(input, Complex());
  const auto at = size_t((first - middle) % long(points) + long(points)) % points;
  const size_t unwrapped = std::min(bins, points - at);
  Floats gains;
  for (size_t block = 0; block < blocks_; ++block) {
    const auto own = std::span(spectra_).subspan(block * weights_.size() + size_t(first - first_bin_), bins);
    for (size_t phase = 0; phase < Slice::phases; ++phase) {
      const auto turns = std::span(weights).subspan(phase * bins, bins);
      multiply_complex(own, turns, input.subspan(at, unwrapped));
      multiply_complex(own.subspan(unwrapped), turns.subspan(unwrapped), input.first(bins - unwrapped));
      const auto out = inverse.run().subspan(points / 8, kept);
      if (phase == 0) find_levelling_gains(out, gains);
      const auto re = std::span(slice.re[phase]).subspan(block * kept, kept);
      const auto im = std::span(slice.im[phase]).subspan(block * kept, kept);
      split_and_limit(out, gains, level_samples, largest_part, re, im);
      correlator_.drive(re);
      correlator_.drive(im);
    }
  }
}

}  // namespace mpsense

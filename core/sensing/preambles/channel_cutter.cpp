#include "core/sensing/preambles/channel_cutter.h"

#include <bit>

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// A spur is steady when it shows in each of this many parts of a look.
constexpr size_t steady_parts = 4;
/// The noise is taken to be flat over this many bins.
constexpr size_t flat_bins = 32;
/// The level of those bins is the lower quartile of this many blocks, so packets do not count.
constexpr size_t level_blocks = 24;
/// Between packets a recording may hold exact zeros. No level is put further below the mean than this.
constexpr float least_level_share = 1e-5F;

/// Bins of about 2 kHz lose little with each spur that is cut out.
size_t cutter_block(double rate_hz) {
  return std::clamp<size_t>(std::bit_ceil(size_t(rate_hz / 2500)), 256, 1U << 16U);
}

}  // namespace

Cut plan_cut(Band band, double about_hz, double least_rate_hz, double center_hz, double rate_hz) {
  const double bin_hz = rate_hz / double(cutter_block(rate_hz));
  // With a multiple of four bins, the shift turns by whole cycles from one block to the next.
  const double hz = center_hz + 4 * bin_hz * std::round((about_hz - center_hz) / bin_hz / 4);
  const double held_hz = 2 * std::max(band.hi_hz - hz, hz - band.lo_hz) + 2 * bin_hz;
  const auto least = size_t(std::ceil(std::max(held_hz, least_rate_hz) / bin_hz));
  return {band, hz, bin_hz * double(quick_fft_size(least, std::max<size_t>(8, std::bit_floor(least / 24))))};
}

// Blocks overlap by a quarter. Their ends are faded, and only the flat middle of each is kept.
bool ChannelCutter::take(const LookSamples& samples, Band view) {
  ffts_.forget();
  const auto size = long(cutter_block(samples.rate_hz));
  const long hop = size / 4 * 3;
  const auto count = long(samples.size());
  blocks_ = size_t((count + hop - 1) / hop);
  center_hz_ = samples.center_hz;
  bin_hz_ = samples.rate_hz / double(size);
  duration_s_ = double(count) / samples.rate_hz;
  first_bin_ = std::max(bin_of(view.lo_hz), -size / 2);
  const long bins = std::min(bin_of(view.hi_hz), size / 2) - first_bin_;
  if (bins <= 0) return false;
  const long negative = std::clamp(-first_bin_, 0L, bins);
  weights_.assign(size_t(bins), 1);
  spectra_.resize(std::max(spectra_.size(), blocks_ * size_t(bins)));
  const Floats ramp = raised_cosine(size_t(size / 8));
  Fft& fft = ffts_.get(size_t(size), Fft::Direction::forward, true);
  for (long block = 0; block < long(blocks_); ++block) {
    const long start = block * hop - size / 8;
    const long first = std::max(start, 0L);
    const long held = std::min(start + size, count) - first;
    if (held < size) std::ranges::fill(fft.input(), Complex());
    samples.read(size_t(first), fft.input().subspan(size_t(first - start), size_t(held)));
    fade_ends(ramp, fft.input());
    const auto all = fft.run();
    const auto kept = spectra_.begin() + block * bins;
    std::copy_n(all.begin() + (size + first_bin_) % size, negative, kept);
    std::copy_n(all.begin() + std::max(first_bin_, 0L), bins - negative, kept + negative);
  }
  const float mean = measure(as_const_floats(std::span(spectra_).first(blocks_ * size_t(bins)))).energy /
                     float(blocks_ * size_t(bins));
  if (!std::isnormal(mean * least_level_share)) return false;
  whiten(steady_power(), mean * least_level_share);
  return true;
}

Floats ChannelCutter::steady_power() const {
  const size_t parts = std::min(steady_parts, blocks_);
  Floats steady(weights_.size(), HUGE_VALF);
  Floats power(steady.size());
  for (size_t part = 0; part < parts; ++part) {
    const size_t first = part * blocks_ / parts;
    const size_t end = (part + 1) * blocks_ / parts;
    Floats mean(steady.size());
    for (size_t block = first; block < end; ++block) {
      norms(spectrum(block), power);
      add_scaled(power, 1 / float(end - first), mean);
    }
    std::ranges::transform(steady, mean, steady.begin(), [](float a, float b) { return std::min(a, b); });
  }
  return steady;
}

void ChannelCutter::whiten(std::span<const float> steady, float least_level) {
  const float outlier = 2 + 6 / std::sqrt(std::max(1.F, float(blocks_) / steady_parts));
  const size_t runs = std::max<size_t>(1, steady.size() / flat_bins);
  const size_t blocks = std::min(blocks_, level_blocks);
  Floats power;
  std::vector<float> levels(blocks);
  for (size_t run = 0; run < runs; ++run) {
    const size_t first = run * steady.size() / runs;
    const auto own = steady.subspan(first, (run + 1) * steady.size() / runs - first);
    const auto weights = std::span(weights_).subspan(first, own.size());
    const float usual = std::max(least_level, quantile(std::vector(own.begin(), own.end()), 0.5));
    std::ranges::transform(own, weights.begin(),
                           [&](float bin) { return bin > outlier * usual ? usual / bin : 1; });
    power.resize(own.size());
    for (size_t i = 0; i < blocks; ++i) {
      norms(spectrum(i * blocks_ / blocks).subspan(first, own.size()), power);
      levels[i] = dot(power, weights) / float(own.size());
    }
    const float level = std::max(least_level, quantile(levels, 0.25));
    for (float& weight : weights) weight = std::sqrt(weight / level);
  }
}

std::span<const Complex> ChannelCutter::cut(const Cut& cut) {
  const long points = std::lround(cut.rate_hz / bin_hz_);
  const long kept = points / 4 * 3;
  const long middle = bin_of(cut.hz) - first_bin_;
  const long first = std::max(bin_of(cut.band.lo_hz) - first_bin_, 0L);
  const long end = std::min(bin_of(cut.band.hi_hz) - first_bin_, std::ssize(weights_));
  samples_.resize(std::max(samples_.size(), blocks_ * size_t(kept)));
  Fft& inverse = ffts_.get(size_t(points), Fft::Direction::inverse);
  const auto input = inverse.input();
  std::ranges::fill(input, Complex());
  for (size_t block = 0; block < blocks_; ++block) {
    const auto bins = spectrum(block);
    for (long k = first; k < std::min(middle, end); ++k) input[k - middle + points] = bins[k] * weights_[k];
    for (long k = std::max(first, middle); k < end; ++k) input[k - middle] = bins[k] * weights_[k];
    std::copy_n(inverse.run().begin() + points / 8, kept, samples_.begin() + long(block) * kept);
  }
  return std::span(samples_).first(size_t(duration_s_ * cut.rate_hz));
}

}  // namespace mpsense

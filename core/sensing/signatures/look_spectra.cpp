#include "core/sensing/signatures/look_spectra.h"

#include <bit>

#include "core/dsp/vectors.h"

namespace mpsense {

size_t LookSpectra::block_for(double rate_hz) {
  constexpr double widest_bin_hz = 2500;
  constexpr size_t largest_block = 1U << 16U;
  return std::clamp(std::bit_ceil(size_t(rate_hz / widest_bin_hz)), smallest_block, largest_block);
}

LookSpectra::LookSpectra(const LookSamples& samples, Band view, size_t block, bool padded, size_t parts,
                         FftCache& ffts)
    : center_hz_(samples.center_hz), bin_hz_(samples.rate_hz / double(block)) {
  const auto size = long(block);
  const long hop = size / 4 * 3;
  const auto count = long(samples.size());
  const long end_bin = std::min(bin_of(view.hi_hz), size / 2);
  first_bin_ = std::max(bin_of(view.lo_hz), -size / 2);
  if (end_bin <= first_bin_) return;
  bins_ = size_t(end_bin - first_bin_);
  blocks_ = size_t(padded ? (count + hop - 1) / hop : (count - size) / hop + 1);
  briefs_.resize(2 * blocks_ * bins_);
  powers_.assign(std::min(parts, blocks_), Floats(bins_));

  const auto negative = size_t(std::clamp(-first_bin_, 0L, long(bins_)));
  const Floats ramp = raised_cosine(block / 8);
  Fft& fft = ffts.get(block, Fft::Direction::forward, true);
  for (size_t part = 0, i = 0; part < powers_.size(); ++part) {
    const std::span<float> power = powers_[part];
    const size_t end = (part + 1) * blocks_ / powers_.size();
    const float share = 1 / float(end - i);
    for (; i < end; ++i) {
      const long start = long(i) * hop - (padded ? size / 8 : 0);
      const long first = std::max(start, 0L);
      const long held = std::min(start + size, count) - first;
      if (held < size) std::ranges::fill(fft.input(), Complex());
      samples.read(size_t(first), fft.input().subspan(size_t(first - start), size_t(held)));
      fade_ends(ramp, fft.input());
      const auto all = fft.run_in_place();
      const auto kept = std::span(briefs_).subspan(2 * i * bins_);
      abridge(all.subspan((size + first_bin_) % size, negative), kept, power);
      abridge(all.subspan(std::max(first_bin_, 0L), bins_ - negative), kept.subspan(2 * negative),
              power.subspan(negative));
    }
    scale(power, share, power);
  }
}

void LookSpectra::weigh(size_t block, size_t first, std::span<const Complex> weights,
                        std::span<Complex> out) const {
  multiply_briefs(std::span(briefs_).subspan(2 * (block * bins_ + first), 2 * out.size()), weights, out);
}

std::span<const Complex> LookSpectra::samples(size_t block, long first, long middle,
                                              std::span<const Complex> weights, Fft& inverse) const {
  const auto input = inverse.input();
  const auto points = std::ssize(input);
  const auto at = size_t(((first - middle) % points + points) % points);
  const size_t unwrapped = std::min(weights.size(), input.size() - at);
  weigh(block, first, weights, input.subspan(at, unwrapped));
  weigh(block, first + unwrapped, weights.subspan(unwrapped), input.first(weights.size() - unwrapped));
  return inverse.run().subspan(points / 8, points / 4 * 3);
}

}  // namespace mpsense

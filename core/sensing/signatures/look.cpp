#include "core/sensing/signatures/look.h"

#include "core/sensing/pulses/spark_blanker.h"

namespace mpsense {

void Look::append(std::span<const char> more) {
  bytes.resize(bytes.size() + more.size());
  std::ranges::copy(more, bytes.end() - std::ssize(more));
}

void LookSamples::read(size_t first, std::span<Complex> out) const {
  format.read_complex(std::span(look.bytes).subspan(first * format.sample_bytes()), out);
  if (!format.real) blank_sparks(out, rate_hz);
}

Fft& FftCache::get(size_t size, Fft::Direction direction, bool often) {
  // A short transform runs thousands of times in each look, which repays the time that tuning it takes.
  constexpr size_t largest_tuned = 1U << 15U;
  return ffts_
      .try_emplace({size, direction}, size,
                   often && size <= largest_tuned ? Fft::Plan::tuned : Fft::Plan::quick, direction)
      .first->second;
}

void FftCache::forget() {
  constexpr size_t most_points = 1U << 21U;
  size_t points = 0;
  for (const auto& [key, fft] : ffts_) points += fft.size();
  if (points > most_points) ffts_.clear();
}

size_t quick_fft_size(size_t least, size_t multiple) {
  for (size_t times = std::max<size_t>(1, (least + multiple - 1) / multiple);; ++times) {
    size_t rest = times;
    for (const size_t prime : {2, 3, 5}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1) return times * multiple;
  }
}

void fade_ends(std::span<const float> ramp, std::span<Complex> samples) {
  for (size_t i = 0; i < ramp.size(); ++i) {
    samples[i] *= ramp[i];
    samples[samples.size() - 1 - i] *= ramp[i];
  }
}

Floats raised_cosine(size_t length) {
  Floats ramp(length);
  const std::complex<double> step = phasor(0.5 / double(length));
  std::complex<double> turn = phasor(0.25 / double(length));
  for (size_t i = 0; i < length; ++i, turn *= step) ramp[i] = float((1 - turn.real()) / 2);
  return ramp;
}

}  // namespace mpsense

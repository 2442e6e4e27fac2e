#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "core/base/scratch.h"
#include "core/dsp/fft.h"
#include "core/model/sample_format.h"

namespace mpsense {

/// An unbroken stretch of one tuning that is searched for signatures.
struct Look {
  Scratch<char> bytes;
  int64_t first = 0;        ///< The number of its first sample in the stream.
  bool continues = false;   ///< No gap or retune lies between it and the tuning's last look.
  bool opens_span = false;  ///< The first of a span. The costlier searches are made once a span.
  /// By search: it needs only keeping fresh. Where others need more, the first look of a span does that.
  std::vector<bool> shallow;

  void append(std::span<const char> more);
};

/// A look's samples, which are converted as they are needed.
struct LookSamples {
  const Look& look;
  SampleFormat format;
  double rate_hz = 1;
  double center_hz = 0;

  [[nodiscard]] size_t size() const { return look.bytes.size() / format.sample_bytes(); }
  /// Real samples get an imaginary part of zero. Sparks are taken out of complex ones.
  void read(size_t first, std::span<Complex> out) const;
};

/// Keeps the transforms of the last few sizes. One thread an object.
class FftCache {
 public:
  /// The reference lasts until the next call of `forget`.
  [[nodiscard]] Fft& get(size_t size, Fft::Direction direction = Fft::Direction::forward, bool often = false);
  /// Drops them all, if they have grown many.
  void forget();

 private:
  std::map<std::pair<size_t, Fft::Direction>, Fft> ffts_;
};

/// The least size from `least` on that is a multiple of `multiple` and has no prime factor above 5.
[[nodiscard]] size_t quick_fft_size(size_t least, size_t multiple = 1);

/// Fades both ends in and out with raised cosines of `ramp.size()` samples.
void fade_ends(std::span<const float> ramp, std::span<Complex> samples);
[[nodiscard]] Floats raised_cosine(size_t length);

}  // namespace mpsense

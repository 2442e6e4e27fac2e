#pragma once

#include <array>
#include <cstdint>

#include "core/base/numbers.h"

namespace mpsense {

/// How to transform several lists of `count` points at once, by decimation in frequency.
struct Stages {
  struct Stage {
    size_t radix = 0;
    size_t size = 0;  ///< Of the parts that it splits.
    std::vector<Complex> turns;
  };

  /// `count` is `last_radix` times a number with no prime factor above 5.
  Stages(size_t count, size_t last_radix);

  std::vector<Stage> first;    ///< All but the last, which needs no turns.
  std::vector<uint32_t> bins;  ///< The bin that the last stage leaves in each place.
};

/// What an FFT's input goes through and its bins are mixed with, on the way to their powers.
struct HarmonicMix {
  std::array<float, 3> quintic{1, 0, 0};  ///< Each part v of the input becomes c1 v + c3 v^3 + c5 v^5.
  float third = 0;                        ///< Bin k gets this much of bin -3 k.
  float gain = 1;                         ///< For the power.
};

/// An FFT that splits its input in eight, and transforms the parts side by side in a vector's lanes. With AVX2 it
/// matches FFTW's best plan at 1024 points, takes under half its time from 8192 on, and needs no planning.
/// One thread an object.
class LaneFft {
 public:
  /// Whether this processor has eight lanes, and the size is one that it is quicker for.
  [[nodiscard]] static bool suits(size_t size);

  explicit LaneFft(size_t size);

  /// Both are as long as the transform, and `out` is aligned. They may be the same.
  void run(std::span<const Complex> in, std::span<Complex> out, bool inverse);
  /// Writes the powers of the mixed bins, in rising frequency. The size must be a power of two.
  void powers(std::span<const Complex> in, const HarmonicMix& mix, std::span<float> power);

  struct Tables {
    Stages stages;
    Floats turns;                  ///< Those that follow the split in eight, as points.
    std::vector<uint32_t> places;  ///< Where each eight bins lie after the last stage.
  };

 private:
  Tables tables_;
  Floats work_;
};

}  // namespace mpsense

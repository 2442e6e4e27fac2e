#pragma once

#include <array>
#include <optional>

#include "core/dsp/stages.h"

namespace mpsense {

/// What an FFT's input goes through and its bins are mixed with, on the way to their powers.
struct HarmonicMix {
  std::array<float, 3> quintic{1, 0, 0};  ///< Each part v of the input becomes c1 v + c3 v^3 + c5 v^5.
  float third = 0;                        ///< Bin k gets this much of bin -3 k.
  float gain = 1;                         ///< For the power.
};

/// An FFT that splits its input in eight, and transforms the parts side by side in a vector's lanes. With AVX2
/// it matches FFTW's best plan at 1024 points, takes under half its time from 8192 on, and needs no planning.
/// Safe from any thread.
class LaneFft {
 public:
  /// Whether this processor has eight lanes, and the size is one that it is quicker for.
  [[nodiscard]] static bool suits(size_t size);

  explicit LaneFft(size_t size);

  /// Both are as long as the transform, and `out` is aligned. They may be the same.
  void run(std::span<const Complex> in, std::span<Complex> out, bool inverse) const;
  /// Writes the powers of the mixed bins, in rising frequency. The size must be a power of two.
  void powers(std::span<const Complex> in, const HarmonicMix& mix, std::span<float> power) const;

  /// A longer table of turns would cost more in memory than it saves in arithmetic.
  static constexpr size_t longest_run = 512;
  struct Tables {
    Stages stages;
    Floats turns;      ///< Those that follow the split in eight, as points, for the first run.
    Floats run_turns;  ///< What each run adds to them; empty with one run.
  };

 private:
  Tables tables_;
};

}  // namespace mpsense

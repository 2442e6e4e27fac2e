#pragma once

#include "core/dsp/frame_shape.h"
#include "core/dsp/lane_fft.h"

namespace mpsense {

/// Takes eight complex frames from their samples to their powers, with one in each lane of a vector. It gives
/// what window_frame and LaneFft::powers do, in about two thirds of their time. One thread an object.
class FrameBatch {
 public:
  static constexpr size_t frames = 8;
  template <class T>
  using Each = std::array<T, frames>;

  /// Whether this processor has eight lanes, and eight such frames fit its second-level cache.
  [[nodiscard]] static bool suits(FrameShape shape);
  /// The window has a weight for each operand.
  explicit FrameBatch(std::span<const float> window);

  /// Windows the frames, which are pairs of floats or else of 16-bit integers, at any alignment. Each size is
  /// the energy after the window, with the peak before it. Returns nothing if a frame may be stuck at one value
  /// at its start, its middle or its end.
  [[nodiscard]] std::optional<Each<Size>> load(const Each<const char*>& starts, bool integers);
  /// Transforms them, and writes the sums of the powers of the first four and of the last four, in rising
  /// frequency. All must have the same third harmonic.
  void sweep(const Each<HarmonicMix>& mixes, std::span<float> first, std::span<float> last);
  /// Then gives the powers of one frame.
  [[nodiscard]] Floats powers_of(size_t frame);

  struct Tables {
    Floats window;               ///< For floats, and then for integers.
    std::vector<Complex> turns;  ///< Of the first stage, which splits the transform in quarters.
    Stages quarter;
    std::vector<std::array<uint32_t, 2>> mixed;  ///< By quarter: where each bin and its harmonic lie.
  };
  /// A HarmonicMix for each lane.
  struct Mixes {
    std::array<Each<float>, 3> quintic{};
    Each<float> gain{};
    float third = 0;
  };

 private:
  Tables tables_;
  Mixes mixes_;
  Floats work_;
  Floats sums_;
};

}  // namespace mpsense

#pragma once

#include <functional>

#include "core/dsp/fft.h"

namespace mpsense {

/// Bins of a frame, counted from the one at the tuning's centre.
struct FrameBins {
  long first = 0;
  long end = 0;

  [[nodiscard]] size_t size() const { return size_t(std::max(0L, end - first)); }
};

/// A narrow band of a stretch of the stream, at a low rate.
struct NarrowChannel {
  std::vector<Complex> samples;  ///< The first lies half a frame before the stretch.
  /// For each of its bins, in rising frequency: what it was multiplied by, and the power that white noise would
  /// have if it were as dense as what lasts there.
  std::vector<float> gains;
  std::vector<float> floor;
  bool pressed = false;  ///< Some gain is below 1.
};

/// Cuts channels out of a stretch of samples, by frames that overlap by half. One thread an object.
class Channelizer {
 public:
  /// Fills `out` with the stretch's samples from `first` on.
  using Reader = std::function<void(size_t first, std::span<Complex> out)>;

  /// Frames of `frame` samples become frames of `points`. Both are even.
  Channelizer(size_t frame, size_t points);

  /// Keeps some bins of each frame, and the reader. A frame with a value that is not finite counts as silence.
  void take(const Reader& read, size_t samples, FrameBins kept);
  /// Makes a channel of the bins within `reach` of `middle`. With `press`, whatever lasts and stands above the
  /// channel's floor, such as a carrier or a neighbour's edge, is brought down to that floor.
  void cut(long middle, long reach, bool press, NarrowChannel& channel);
  /// How many independent powers a bin's floor is worth.
  [[nodiscard]] double floor_looks() const;

 private:
  /// A frame is transformed when it is first needed.
  [[nodiscard]] std::span<Complex> kept_of(size_t frame);
  void measure_floor();
  void weigh(long middle, FrameBins bins, bool press, NarrowChannel& channel) const;

  Fft forward_;
  Fft inverse_;
  Floats frame_window_;
  Floats points_window_;
  Reader read_;
  size_t samples_ = 0;
  std::vector<bool> transformed_;
  FrameBins kept_;
  size_t frames_ = 0;
  size_t floor_frames_ = 0;
  Aligned<Complex> spectra_;  ///< By frame, then by kept bin.
  std::vector<float> floor_;
};

}  // namespace mpsense

#pragma once

#include <atomic>
#include <optional>

#include "core/dsp/fft.h"
#include "core/model/receiver.h"

namespace mpsense {

/// The noise in all that a radio samples, from an occasional coarse spectrum. One thread adds; any may read.
class WideNoise {
 public:
  WideNoise(double rate_hz, const Receiver& receiver);

  /// Uses the first few hundred samples, if there are so many.
  void add(std::span<const Complex> samples);
  /// Power in one hertz; nothing until enough has been added.
  [[nodiscard]] std::optional<double> density() const {
    return density_ > 0 ? std::optional<double>(density_) : std::nullopt;
  }

 private:
  double rate_hz_;
  Band passband_;
  Fft fft_;
  Floats window_;
  Floats sum_;
  int frames_ = 0;
  std::atomic<double> density_ = 0;
};

}  // namespace mpsense

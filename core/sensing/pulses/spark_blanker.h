#pragma once

#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/frame_health.h"

namespace mpsense {

/// Turns down the stray samples and sparks in frames, where one would look like a signal in every bin. A
/// radar's pulse may go with them, so only a scan that also listens for pulses may use it. One thread an
/// object.
class SparkBlanker {
 public:
  /// The frames are complex, and `window` has a weight for each of their operands.
  SparkBlanker(double rate_hz, std::span<const float> window);

  /// Whether its peak is high enough.
  [[nodiscard]] bool may_have_sparks(const FrameHealth& health) const;
  /// Returns the frame with harmless sparks, until the next call; nothing if it has none, or has more than
  /// that.
  [[nodiscard]] std::span<const float> blank(std::span<const float> frame, const FrameHealth& health);

 private:
  float window_energy_;
  size_t longest_;  ///< In samples.
  double most_likeness_;
  std::vector<Complex> clean_;
};

/// The same in place, for complex samples of any length. Two sparks would pass for an echo in a search for
/// signatures.
void blank_sparks(std::span<Complex> samples, double rate_hz);

}  // namespace mpsense

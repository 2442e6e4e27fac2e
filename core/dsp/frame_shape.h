#pragma once

#include <cstddef>

namespace mpsense {

/// A frame of N samples has N sinusoid templates. Template k turns k / period() cycles a sample: round the
/// circle for a complex frame, and from DC up to Nyquist for a real one.
struct FrameShape {
  size_t samples = 1024;
  bool real = false;

  [[nodiscard]] size_t operands() const { return real ? samples : 2 * samples; }
  [[nodiscard]] size_t period() const { return real ? 2 * samples : samples; }

  bool operator==(const FrameShape&) const = default;
};

}  // namespace mpsense

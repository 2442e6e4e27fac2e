#pragma once

#include <span>

#include "core/dsp/frame_shape.h"

namespace mpsense {

/// The level, relative to its mean, that an average of `looks` independent noise powers exceeds with the
/// given probability. Safe from any thread.
[[nodiscard]] double noise_exceeds(double looks, double probability);

/// Pearson's coefficient of two series of one length. It is NaN where either never changes.
[[nodiscard]] double correlation_of(std::span<const double> a, std::span<const double> b);

/// How many independent looks at the noise an average of windowed frames holds.
struct Looks {
  FrameShape shape;
  double overlap = 0.5;

  /// The window's equivalent noise bandwidth. A real frame has twice the templates that it can resolve.
  [[nodiscard]] constexpr double noise_bins() const { return shape.real ? 4.009 : 2.004; }
  /// How far a tone's main lobe reaches on each side.
  [[nodiscard]] size_t lobe_bins() const { return shape.real ? 8 : 4; }
  /// Errs low, which raises thresholds.
  [[nodiscard]] double of(double frames, double bins = 1) const;
};

}  // namespace mpsense

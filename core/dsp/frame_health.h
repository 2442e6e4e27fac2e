#pragma once

#include <optional>
#include <span>

#include "core/base/numbers.h"
#include "core/dsp/frame_shape.h"

namespace mpsense {

/// What is wrong with a frame of samples, before its window.
struct FrameHealth {
  bool finite = true;
  float alive = 1;    ///< The share of the window's energy outside stretches of one stuck value, such as zero.
  float clipped = 0;  ///< The share of samples at the converter's rail.
  Size windowed;      ///< Its energy after the window, and a bound on its peak.
  float peak = 0;     ///< The largest magnitude before it.

  [[nodiscard]] bool usable() const { return finite && alive > 0.05F; }
  /// From here on clipping spreads a signal across the band.
  [[nodiscard]] bool ruined() const { return clipped >= 0.005F; }
};

/// The share of samples that clipped. With no `rail` it is taken to be 1, unless they are on another scale.
[[nodiscard]] float clipped_share(std::span<const float> samples, bool real, std::optional<double> rail);

/// The health of a frame that is not stuck, if its size shows that nothing is wrong with it. The energy is that
/// after the window, and the peak that before it.
[[nodiscard]] std::optional<FrameHealth> plain_health(Size size, std::span<const float> window,
                                                      std::optional<double> rail);

/// Examines a frame, and writes it times the window, in one pass.
[[nodiscard]] FrameHealth window_frame(std::span<const float> frame, FrameShape shape,
                                       std::span<const float> window, std::span<float> windowed,
                                       std::optional<double> rail = {});

}  // namespace mpsense

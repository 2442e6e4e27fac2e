#pragma once

#include "core/base/numbers.h"
#include "core/dsp/frame_shape.h"

namespace mpsense {

/// A four-term Blackman-Harris window with one weight an operand. Its mean is 1, so a tone keeps its level.
[[nodiscard]] Floats make_window(FrameShape shape);

/// The window's highest sidelobe, below its main lobe.
inline constexpr double window_sidelobe_db = 92;
/// What a tone half-way between two bins loses.
inline constexpr double window_scallop_db = 0.83;

}  // namespace mpsense

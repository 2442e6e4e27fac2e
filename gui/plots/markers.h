#pragma once

#include <array>

#include "core/scan/markers.h"
#include "gui/levels.h"

namespace mpsense {

using Markers = std::array<Marker, 6>;

/// A line for each marker that is on.
[[nodiscard]] std::string marker_text(const MarkerMeter& meter, const Markers& markers);

}  // namespace mpsense

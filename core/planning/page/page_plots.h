#pragma once

#include "core/planning/page/findings.h"

namespace mpsense {

// The page's figures, as SVG. Times are local.

/// The highest and the median level at each frequency, over a strip that shows what was free.
[[nodiscard]] std::string spectrum_svg(const PageFindings& findings, const Presentation& presentation);
/// Levels over time and frequency, on the same axis of frequency.
[[nodiscard]] std::string heat_map_svg(const HeatMap& map, const Presentation& presentation);
/// A row for each channel that was ever in use, and a column for each step. Empty with no such channel, or one
/// step.
[[nodiscard]] std::string steps_svg(const Occupancy& occupancy);
/// The busy share of the band in each hour.
[[nodiscard]] std::string hours_svg(const Occupancy& occupancy);

}  // namespace mpsense

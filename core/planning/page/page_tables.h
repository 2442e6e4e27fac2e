#pragma once

#include "core/planning/page/findings.h"

namespace mpsense {

// The page's tables, as HTML. Times are local. A long table keeps its most important rows, and says so.

[[nodiscard]] std::string busy_bands_html(const PageFindings& findings, const Presentation& presentation);
[[nodiscard]] std::string emitters_html(std::vector<KnownEmitter> emitters, const Presentation& presentation);
[[nodiscard]] std::string channels_html(const PageFindings& findings, const Presentation& presentation);
/// The occupancy of the channels that were ever in use, by hour of the day. Empty if there are none.
[[nodiscard]] std::string hourly_html(const Occupancy& occupancy);
[[nodiscard]] std::string holes_html(const std::vector<FreeStretch>& holes, const Presentation& presentation);
/// The radio, its gain, the site, and what the levels mean.
[[nodiscard]] std::string setup_html(const PageFindings& findings, const Presentation& presentation);
[[nodiscard]] std::string sensors_html(const std::vector<SensorHealth>& sensors);

}  // namespace mpsense

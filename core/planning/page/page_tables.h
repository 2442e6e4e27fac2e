#pragma once

#include "core/planning/page/findings.h"

namespace mpsense {

// The page's tables, as HTML. Times are local.

[[nodiscard]] std::string channels_html(const PageFindings& findings, const Presentation& presentation);
/// The samples, the interval and the busy hour of the channels that were ever in use. Empty if there are none.
[[nodiscard]] std::string survey_html(const Occupancy& occupancy);
/// The occupancy of the channels that were ever in use, by hour of the day. Empty if there are none.
[[nodiscard]] std::string hourly_html(const Occupancy& occupancy);
/// With its cautions and its margins.
[[nodiscard]] std::string sheet_html(const CoordinationSheet& sheet, const Presentation& presentation);
[[nodiscard]] std::string sensors_html(const std::vector<SensorHealth>& sensors);

}  // namespace mpsense

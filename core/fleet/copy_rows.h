#pragma once

#include <string>
#include <string_view>

#include "core/fleet/messages.h"

namespace mpsense {

// Rows of a fleet's `reports` and `events`, in the text format of PostgreSQL's COPY.

[[nodiscard]] std::string report_copy_row(std::string_view sensor, int64_t run_id,
                                          const NumberedReport& numbered);
[[nodiscard]] std::string event_copy_row(std::string_view sensor, int64_t run_id, const NumberedEvent& event);

}  // namespace mpsense

#pragma once

#include "core/base/json.h"
#include "core/history/report_record.h"

namespace mpsense {

// Reports as they travel, and as a fleet's database holds them. No figure is rounded. Each reader
// throws Error for anything that the questions could not safely take. docs/fleet.md describes the fields.

/// The signals, holes and unknown bands alone.
[[nodiscard]] Json lists_json(const Report& report);
/// `signatures` is how many the earlier holes of the same message have, which count towards a limit.
void read_lists(const Json& object, Report& report, size_t signatures = 0);

[[nodiscard]] Json record_json(const ReportRecord& record);
[[nodiscard]] ReportRecord record_in(const Json& object, size_t signatures = 0);

}  // namespace mpsense

#pragma once

#include "core/base/json.h"
#include "core/output/events/known_emitter.h"
#include "core/output/history/report_record.h"

namespace mpsense {

// Reports and emitters as they travel, and as a fleet's database holds them. No figure is rounded. Each reader
// throws Error for anything that the questions could not safely take. docs/fleet.md describes the fields.

/// The signals, holes and unknown bands alone.
[[nodiscard]] Json lists_json(const Report& report);
void read_lists(const Json& object, Report& report);

[[nodiscard]] Json record_json(const ReportRecord& record);
[[nodiscard]] ReportRecord record_in(const Json& object);

/// Its keys are the columns of `emitters`.
[[nodiscard]] Json emitter_row_json(const KnownEmitter& emitter);
[[nodiscard]] KnownEmitter emitter_in(const Json& object);

}  // namespace mpsense

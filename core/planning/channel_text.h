#pragma once

#include "core/formats/markup.h"
#include "core/planning/channel_verdict.h"
#include "core/planning/free_channels.h"

namespace mpsense {

/// A report as a line of JSON or as a table, with a verdict for each channel of the plan, if there is one.
[[nodiscard]] std::string report_with_verdicts(const Report& report, const ChannelPlan& plan,
                                               const Presentation& presentation, bool json);

/// What a signal of a standard is, such as `a broadcaster (atsc)`.
[[nodiscard]] std::string standard_text(const std::string& standard);

[[nodiscard]] Table free_channel_table(const std::vector<FreeChannel>& channels,
                                       const Presentation& presentation, double now_utc = utc_now());
/// A line for each.
[[nodiscard]] std::string free_channel_json(const std::vector<FreeChannel>& channels,
                                            const Presentation& presentation);

}  // namespace mpsense

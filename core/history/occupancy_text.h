#pragma once

#include "core/formats/markup.h"
#include "core/history/occupancy.h"

namespace mpsense {

// An occupancy as tables and CSV, in local time, and as JSON, in UTC.

/// The first row gives the band and the time.
[[nodiscard]] Table occupancy_summary(const Occupancy& occupancy);
[[nodiscard]] Table channel_table(const Occupancy& occupancy);
/// A row for each channel, and a column for each hour of the day that was observed.
[[nodiscard]] Table hourly_table(const Occupancy& occupancy);
/// A row for each step of each channel.
[[nodiscard]] Table step_table(const Occupancy& occupancy);
/// A row for each channel, or for each of its steps if it has any.
[[nodiscard]] std::string occupancy_csv(const Occupancy& occupancy);
[[nodiscard]] std::string occupancy_json(const Occupancy& occupancy);

/// `12.0 to 14.1%`, rounded outwards. It is empty if nothing was observed.
[[nodiscard]] std::string interval_text(const ChannelSamples& samples);
/// A whole number, which is 0 only if nothing was observed.
[[nodiscard]] int64_t sample_count(const ChannelSamples& samples);
/// `15 min`, or `6 h`.
[[nodiscard]] std::string step_text(const Occupancy& occupancy);
/// Says what counted as a signal.
[[nodiscard]] std::string threshold_text(const Occupancy& occupancy);

}  // namespace mpsense

#pragma once

#include <string>

// Tables, CSV files and the report give times in this machine's zone, which TZ can set. JSON keeps to UTC.
namespace mpsense {

/// `2026-01-05T11:00:00+01:00`, or `2026-01-05T10:00:00Z` where local time is UTC.
[[nodiscard]] std::string format_local(double utc);
/// `2026-01-05 22:00:00`, for a text that names the zone elsewhere.
[[nodiscard]] std::string local_stamp(double utc);
/// Two of those, without a second date that is the same. Across a change of the clocks, each has its offset.
[[nodiscard]] std::string local_span(double from_utc, double to_utc);
/// `CET (UTC+01:00)`, or `UTC`.
[[nodiscard]] std::string zone_name(double utc);
/// The zone of a stretch of time, which names both if the clocks were changed between its ends.
[[nodiscard]] std::string zone_name(double from_utc, double to_utc);
/// Seconds that local time is ahead of UTC.
[[nodiscard]] double zone_offset_s(double utc);

}  // namespace mpsense

#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace mpsense {

// A moment is a double: seconds since 1970 UTC, good to a quarter of a microsecond.

[[nodiscard]] double utc_now();
/// Seconds on a clock that never steps, for deadlines and pacing.
[[nodiscard]] double steady_seconds();

struct CivilTime {
  int year = 1970;
  int month = 1;
  int day = 1;
  int hour = 0;
  int minute = 0;
  double second = 0;
};

enum class Zone { utc, local };

/// Nothing when the fields do not make a date.
[[nodiscard]] std::optional<double> to_utc(const CivilTime& time, Zone zone = Zone::utc);
/// Reads `2026-01-05`, optionally followed by `T10:00[:00[.5]]` and `Z` or `+01:00`.
[[nodiscard]] std::optional<double> parse_time(std::string_view text, Zone zone_if_none = Zone::utc);

/// `2026-01-05T10:00:00.000Z`.
[[nodiscard]] std::string format_utc(double utc);
/// Formats whole seconds with a strftime pattern.
[[nodiscard]] std::string format_time(double utc, const char* pattern, Zone zone);

}  // namespace mpsense

#pragma once

namespace mpsense {

enum class DateOrder { automatic, day_first, month_first };
enum class FrequencyUnit { automatic, hz, khz, mhz, ghz };
enum class LogZone { automatic, local, utc };

/// What the user says of a log, where the log itself does not.
struct LogHints {
  DateOrder date_order = DateOrder::automatic;
  FrequencyUnit unit = FrequencyUnit::automatic;  ///< Of a two-column scan.
  LogZone zone = LogZone::automatic;
};

}  // namespace mpsense

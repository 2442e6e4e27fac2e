#pragma once

#include <optional>

namespace mpsense {

enum class DateOrder { automatic, day_first, month_first };
enum class FrequencyUnit { automatic, hz, khz, mhz, ghz };
enum class LevelUnit { automatic, db, dbm, dbuv };
enum class LogZone { automatic, local, utc };

/// What the user says of a log, where the log itself does not.
struct LogHints {
  DateOrder date_order = DateOrder::automatic;
  FrequencyUnit unit = FrequencyUnit::automatic;  ///< Of a table.
  LogZone zone = LogZone::automatic;
  LevelUnit level_unit = LevelUnit::automatic;
  double frequency_offset_hz = 0;  ///< Added to every frequency.
};

/// What a log has shown of itself by its first row.
struct LogFacts {
  bool table = false;                   ///< One scan, with no times, whose frequencies may be in any unit.
  bool written_dates = false;           ///< Its times are text, which may be in any zone.
  std::optional<double> dbm_offset_db;  ///< Added to its levels, this gives dBm.
};

/// A microvolt across 50 ohms.
inline constexpr double dbuv_in_dbm = -106.99;

}  // namespace mpsense

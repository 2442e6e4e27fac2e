#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "core/base/utc.h"
#include "core/sources/power_log/log_input.h"

namespace mpsense {

/// A date and a time as a log or a spreadsheet wrote them.
struct Stamp {
  CivilTime time;
  /// `05/01/2026` does not say which number is the month. `time` then has the first as its day.
  bool order_open = false;
  std::optional<double> offset_s;  ///< Ahead of UTC, where the stamp says so.

  /// The order that an open stamp must have, since a month is at most 12.
  [[nodiscard]] std::optional<DateOrder> evident_order() const;
};

/// Reads `2026-01-05`, `5.1.2026`, `1/5/26`, `5-Jan-2026`, a spreadsheet's count of days or seconds since 1970,
/// with `13:00:05.5`, `1:00:05 PM` or a fraction of a day. The time may follow the date, with `clock` empty.
[[nodiscard]] std::optional<Stamp> read_stamp(std::string_view date, std::string_view clock);

/// Turns a log's stamps into moments, one after another.
class LogClock {
 public:
  LogClock();
  /// Nothing for a date that does not exist. When summer time ends, an hour of local time comes twice: a stamp
  /// in it is taken for the first, until the log has gone past that.
  std::optional<double> moment(Stamp stamp, DateOrder order, Zone zone);

 private:
  double last_utc_ = 0;
  double minute_ = -1;  ///< The local minute that `offsets_s_` holds for.
  std::array<double, 2> offsets_s_{};
};

}  // namespace mpsense

#pragma once

#include "core/output/history/database.h"

namespace mpsense {

/// The host's calendar, which may leap, beside a count of seconds that cannot.
struct ClockReading {
  double utc = 0;
  std::string boot;  ///< Uptimes can be compared only within one boot.
  double uptime_s = 0;
};

[[nodiscard]] ClockReading read_clocks();

/// Deletes old reports, and trusts no calendar to say which are old.
///
/// The file has a stopwatch, which runs with the host's uptime and stands still from one boot to the next. An
/// era is a series of reports during which the calendar kept one distance, its skew, from that stopwatch. The
/// stopwatch plus an era's skew is thus what the era's own calendar would read now, had it never leapt.
class Retention {
 public:
  /// With no `retain_s` it deletes nothing, and still keeps the eras for a later run.
  Retention(const Database& database, std::optional<double> retain_s);

  /// Call it in the transaction that adds the report.
  void add(double report_id, double report_utc, const ClockReading& clock);

 private:
  [[nodiscard]] double read_stopwatch(const ClockReading& clock);
  void expire(double latest_utc, double stopwatch_s);

  std::optional<double> retain_s_;
  uint64_t expiries_ = 0;
  Statement stopwatch_;
  Statement set_stopwatch_;
  Statement last_skew_;
  Statement begin_era_;
  Statement widen_era_;
  Statement due_era_;
  Statement delete_reports_;
  Statement earliest_report_;
  Statement narrow_era_;
  Statement delete_era_;
  Statement delete_searches_;
};

}  // namespace mpsense

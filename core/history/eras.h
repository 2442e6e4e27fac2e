#pragma once

#include "core/history/database.h"

namespace mpsense {

/// The host's calendar, which may leap, beside a count of seconds that cannot.
struct ClockReading {
  double utc = 0;
  std::string boot;  ///< Uptimes can be compared only within one boot.
  double uptime_s = 0;
};

[[nodiscard]] ClockReading read_clocks();

/// A series of reports during which the calendar did not leap.
struct Era {
  double first_id = 0;
  double end_id = 0;
  double from_utc = 0;    ///< When the first report that is yet to be dealt with starts.
  double cutoff_utc = 0;  ///< By its own calendar, reports from before this have reached the age in question.
};

/// Tells the age of reports, and trusts no calendar with that. Call everything in a transaction.
///
/// The file has a stopwatch, which runs with the host's uptime and stands still from one boot to the next. In
/// an era the calendar kept one distance, its skew, from that stopwatch. The stopwatch plus an era's skew is
/// thus what the era's own calendar would read now, had it never leapt.
class Eras {
 public:
  explicit Eras(const Database& database);

  /// Takes the newest report, from which ages count. Returns the calendar's leap if that begins an era.
  double add(double report_id, double report_utc, const ClockReading& clock);

  /// The first era with a report that is older than `age_s`.
  [[nodiscard]] std::optional<Era> with_reports_older_than(double age_s);
  /// The first era with a whole clock minute that is older than `age_s`, and is yet to be merged.
  [[nodiscard]] std::optional<Era> with_minute_to_merge(double age_s);
  /// With nothing, the era has no report left, and is forgotten.
  void set_earliest(const Era& era, std::optional<double> utc);
  void set_unmerged(const Era& era, double utc);

 private:
  [[nodiscard]] double read_stopwatch(const ClockReading& clock);
  [[nodiscard]] std::optional<Era> first_of(Statement& eras, double age_s) const;

  double latest_utc_ = 0;
  double stopwatch_s_ = 0;
  Statement stopwatch_;
  Statement set_stopwatch_;
  Statement last_skew_;
  Statement begin_era_;
  Statement widen_era_;
  Statement older_;
  Statement to_merge_;
  Statement set_earliest_;
  Statement set_unmerged_;
  Statement delete_era_;
};

}  // namespace mpsense

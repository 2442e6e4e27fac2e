#pragma once

#include "core/history/eras.h"
#include "core/history/history_limits.h"
#include "core/history/merger.h"
#include "core/history/size_cap.h"

namespace mpsense {

/// How far a run's stamps have leapt against the host's calendar, as those of a log or a recording can.
struct StampLeaps {
  double sum_s = 0;
  std::optional<double> last_lead_s;  ///< Of the last report's start over the calendar.
  double last_duration_s = 0;
  bool told = false;
};

/// Keeps a history within its limits. It works a little at a time, so that a backlog never holds up the scan.
class Retention {
 public:
  /// With no limits it changes no report, and still keeps the eras for a later run. `leaps` must last
  /// for the whole run.
  Retention(Database& database, const HistoryLimits& limits, StampLeaps& leaps);

  /// Call it in the transaction that adds the report.
  void add(double run_id, double report_id, const Report& report, const ClockReading& clock);
  /// Each does a share of what is due, and returns whether there may be more. Call them in a transaction, after
  /// add().
  bool delete_some();
  bool merge_some();
  bool shrink_some() { return size_ && size_->shrink_some(); }
  /// Call it outside a transaction.
  void after_commit();

 private:
  void discount_leaps(const Report& report, const ClockReading& clock);
  bool expire_some();
  bool trim_some();
  /// Returns whether any went. The newest report always stays.
  bool delete_oldest(const Era& era, double most);

  Database& database_;
  HistoryLimits limits_;
  StampLeaps& leaps_;
  double discounted_s_ = 0;  ///< Reports seem older than they are by this, because stamps leapt.
  Eras eras_;
  std::optional<Merger> merger_;
  std::optional<SizeCap> size_;
  /// This run's own reports, which age with its samples when those come faster than the clock runs.
  std::optional<Merger::Scope> own_;
  double own_start_utc_ = 0;  ///< Of its offset 0.
  bool ahead_of_clock_ = false;
  double newest_id_ = 0;
  uint64_t deletions_ = 0;
  bool told_of_cap_ = false;
  Statement delete_reports_;
  Statement earliest_report_;
};

}  // namespace mpsense

#pragma once

#include "core/history/record_reader.h"
#include "core/history/report_tables.h"

namespace mpsense {

/// Replaces a history's reports with one for each minute of each unbroken series.
///
/// A merged report takes the id of the last report in it. Whoever has dealt with all reports up to some id
/// thus misses none of the time that came after, even if it is merged first.
class Merger {
 public:
  /// The reports that may be merged.
  struct Scope {
    double first_id = 0;
    double end_id = 0;
    std::optional<double> run_id;  ///< By default, those of every run.
    double from_utc = 0;
    double until_utc = 0;  ///< A minute must have ended by then.
  };

  explicit Merger(const Database& database);
  /// Merges the earliest few minutes, and returns when the first report that is left to do starts, or infinity.
  /// Call it in a transaction.
  [[nodiscard]] double merge_some(Scope scope);
  /// When the clock minute that holds a time ends.
  [[nodiscard]] static double minute_end(double utc);

 private:
  using Series = std::vector<StoredReport>;

  /// Returns how many reports it looked at.
  size_t merge_minute(const Scope& scope);
  void replace(const Series& series);

  RecordReader reader_;
  ReportTables tables_;
  Statement unmerged_;
  Statement nearby_;
  Statement delete_;
};

}  // namespace mpsense

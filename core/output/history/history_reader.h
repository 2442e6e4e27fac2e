#pragma once

#include <functional>

#include "core/detection/report.h"
#include "core/output/history/database.h"

namespace mpsense {

/// A part of a history.
struct Selection {
  double from_utc = 0;
  double to_utc = 1e12;
  Band band{-1e15, 1e15};
};

/// Mean powers over time and frequency. Each cell holds the highest that fell in it, or NaN where nothing was
/// seen.
struct HeatMap {
  Selection extent;
  size_t columns = 0;
  size_t rows = 0;  ///< The oldest first.
  std::vector<float> dbfs;
};

/// Reads a history as it was when it was opened, while others may go on writing.
class HistoryReader {
 public:
  explicit HistoryReader(const std::filesystem::path& path);

  /// The time and band that the reports in a selection cover. Throws Error when there are none.
  [[nodiscard]] Selection extent(const Selection& selection) const;
  /// The end of the latest report.
  [[nodiscard]] double end_utc() const;
  /// Visits reports, cut to the selection, each run in its own order. They have their holes, and with `signals`
  /// those too.
  void each_report(const Selection& selection, bool signals,
                   const std::function<void(int64_t run, const Report&)>& visit) const;
  [[nodiscard]] HeatMap heat_map(const Selection& selection, size_t most_columns, size_t most_rows) const;

 private:
  std::string name_;
  Database database_;
};

}  // namespace mpsense

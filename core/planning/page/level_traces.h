#pragma once

#include "core/history/history_reader.h"

namespace mpsense {

/// The levels of a history over frequency, in equal columns across its band. A level is NaN where none was
/// seen.
struct LevelTraces {
  HeatMap map;
  std::vector<float> highest_dbfs;
  /// Each report counts by its duration. Merged ones kept only their highest levels, and so do not count.
  std::vector<float> median_dbfs;
  double cell_hz = 0;   ///< The widest of the stored cells, each of which holds the highest of its bins.
  double merged_s = 0;  ///< The time in merged reports.
  double single_s = 0;  ///< The time in the others.
  double report_s = 0;  ///< The usual length of those,
  double stride_s = 0;  ///< and the usual time from the start of one to that of its run's next.
};

[[nodiscard]] LevelTraces trace_levels(const HistoryReader& history, const Selection& extent);

}  // namespace mpsense

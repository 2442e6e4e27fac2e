#pragma once

#include <functional>

#include "core/output/history/database.h"
#include "core/output/history/tiles.h"
#include "core/output/history/timing.h"

namespace mpsense {

/// A part of a history.
struct Selection {
  double from_utc = 0;
  double to_utc = 1e12;
  Band band{-1e15, 1e15};
};

/// What all runs together saw, for a time in which no report began or ended.
struct Moment {
  Timing timing;
  bool continues = false;  ///< It begins where the last moment ended, and no clock stepped there.
  std::span<const Tile> tiles;
  bool outage = false;  ///< Every report of it lost so many samples that it lists no hole.
  int gaps = 0;         ///< Each report's losses count in its first moment.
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
  /// With `holes`, only the free tiles are sure to be there. It takes about half the time.
  enum class Detail { holes, everything };

  explicit HistoryReader(const std::filesystem::path& path);

  /// The time and band that the reports in a selection cover. Throws Error when there are none.
  [[nodiscard]] Selection extent(const Selection& selection) const;
  /// The same, with nothing in place of the error.
  [[nodiscard]] std::optional<Selection> find_extent(const Selection& selection) const;
  /// Whether any report lists a hole or a signal in the selection.
  [[nodiscard]] bool observed(const Selection& selection) const;
  /// Tells the user that the selection was not observed, and what the history holds.
  [[nodiscard]] std::string not_observed() const;
  /// The end of the latest report.
  [[nodiscard]] double end_utc() const;
  /// Visits the selection's time in order, each instant once. Tiles may reach outside the selection's band.
  void each_moment(const Selection& selection, Detail detail,
                   const std::function<void(const Moment&)>& visit) const;
  [[nodiscard]] HeatMap heat_map(const Selection& selection, size_t most_columns, size_t most_rows) const;

 private:
  std::string name_;
  Database database_;
};

}  // namespace mpsense

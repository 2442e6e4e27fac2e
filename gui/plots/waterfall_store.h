#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include "core/base/band.h"
#include "gui/clock_text.h"

namespace mpsense {

/// The latest rows of a waterfall, in bounded memory. Each row is also merged into rows 8 and 64 times as long,
/// which are quick to draw when zoomed out, and which outlast the fine ones when rows are wide. A merged cell
/// holds the highest, so a brief burst shows at any zoom.
class WaterfallStore {
 public:
  /// One byte; 0 stands for nothing seen.
  using Level = uint8_t;
  static constexpr double level_step_db = 0.75;
  [[nodiscard]] static Level level_of(double dbfs);
  [[nodiscard]] static double dbfs_of(Level level);

  static constexpr size_t most_rows = 25000;
  static constexpr size_t most_cells = 16384;
  /// For each of the three lengths of row.
  static constexpr size_t most_tier_bytes = 25U << 20U;

  /// Forgets all rows. Cells will divide `span` equally, with their frequencies at `place_in_cell` of each.
  void begin(Band span, double place_in_cell);
  /// Rows come in the order of time; one from the past starts the store afresh.
  void add(double from_utc, double to_utc, std::vector<Level> cells);

  /// The highest level of a period, in each of `columns` that divide `view`.
  [[nodiscard]] std::vector<Level> peaks(Period period, Band view, size_t columns) const;
  [[nodiscard]] Band span() const { return span_; }
  /// All that is held; of no length when that is nothing.
  [[nodiscard]] Period held() const;
  [[nodiscard]] size_t bytes() const;
  /// Changes whenever the store starts afresh.
  [[nodiscard]] uint64_t generation() const { return generation_; }

 private:
  struct Row {
    double from_utc = 0;
    double to_utc = 0;
    size_t parts = 1;
    std::vector<Level> cells;
  };
  struct Tier {
    std::deque<Row> rows;
    size_t bytes = 0;
    size_t parts = 0;
    double lost_until_utc = 0;
  };

  /// The coarsest tier that resolves the period, or else the finest that still holds it.
  [[nodiscard]] const Tier& tier_for(Period period) const;

  Band span_;
  double place_in_cell_ = 0;
  std::array<Tier, 3> tiers_;
  uint64_t generation_ = 0;
};

}  // namespace mpsense

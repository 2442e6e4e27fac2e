#pragma once

#include <span>
#include <vector>

#include "core/model/log_interval.h"
#include "core/sources/power_log/log_cells.h"

namespace mpsense {

struct LogPoint {
  double hz = 0;
  float db = 0;
};

struct PointRows {
  std::vector<LogRow> rows;
  bool sorted = false;           ///< The list was in no order.
  size_t turns = 0;              ///< How often it went back, as where another scan starts.
  std::vector<double> stray_hz;  ///< Points that are in step with no others, and were left out.
};

/// Cuts a list of points into rows of evenly spaced bins, with NaN where a point is missing. The list may run
/// either way, join several scans, or have been sorted by level. Of points at one frequency, the highest
/// stands.
[[nodiscard]] PointRows rows_of_points(std::vector<LogPoint> points);

/// The scale of levels that name no unit. They are decibels, unless they can only be plain powers.
[[nodiscard]] LevelScale evident_scale(std::span<const double> levels);
/// NaN for a value that is no level.
[[nodiscard]] float level_in_db(double written, const LevelScale& scale);

}  // namespace mpsense

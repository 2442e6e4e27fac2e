#pragma once

#include <span>
#include <vector>

#include "core/model/log_interval.h"

namespace mpsense {

struct LogPoint {
  double hz = 0;
  float db = 0;
};

/// Cuts a list of points into rows of evenly spaced bins. The list may run either way, join several scans, or
/// have been sorted by level. Of points at one frequency, the highest stands.
[[nodiscard]] std::vector<LogRow> rows_of_points(std::vector<LogPoint> points);

}  // namespace mpsense

#include "core/sources/power_log/point_rows.h"

#include <algorithm>
#include <cmath>

#include "core/sources/power_log/row_readers.h"

namespace mpsense {
namespace {

/// A list that turns round more often than once in this many points is in no order.
constexpr size_t shortest_usual_scan = 8;
/// Frequencies are rounded, as from 12.5 kHz to whole kilohertz, but not by this share of a step.
constexpr double most_rounding_steps = 0.4;

/// Leaves the list as one or more scans that each rise in frequency.
void put_in_order(std::vector<LogPoint>& points) {
  size_t falls = 0;
  for (size_t i = 1; i < points.size(); ++i) falls += size_t(points[i].hz < points[i - 1].hz);
  if (shortest_usual_scan * falls > points.size()) std::ranges::stable_sort(points, {}, &LogPoint::hz);
  size_t kept = 0;
  for (const LogPoint point : points) {
    if (kept > 0 && point.hz == points[kept - 1].hz) {
      points[kept - 1].db = std::fmax(points[kept - 1].db, point.db);
    } else {
      points[kept++] = point;
    }
  }
  points.resize(kept);
}

/// How many of the points lie on one even grid, from the first on.
size_t even_run(std::span<const LogPoint> points) {
  if (points.size() < 2 || points[1].hz < points[0].hz) return 1;
  size_t count = 1;
  // The steps that would put every point so far near its place.
  double least_hz = 0;
  double most_hz = HUGE_VAL;
  for (; count < points.size(); ++count) {
    const double distance_hz = points[count].hz - points[0].hz;
    least_hz = std::max(least_hz, distance_hz / (double(count) + most_rounding_steps));
    most_hz = std::min(most_hz, distance_hz / (double(count) - most_rounding_steps));
    if (least_hz > most_hz) break;
  }
  return count;
}

}  // namespace

std::vector<LogRow> rows_of_points(std::vector<LogPoint> points) {
  put_in_order(points);
  std::vector<LogRow> rows;
  for (std::span<const LogPoint> rest = points; !rest.empty();) {
    size_t count = even_run(rest);
    // Two points are always evenly spaced, so a stray one would claim the gap to the next scan.
    if (count == 2) count = 1;
    const double first_hz = rest[0].hz;
    const double last_hz = rest[count - 1].hz;
    const double step_before_hz = rows.empty() ? 0 : rows.back().layout.bin_hz;
    const double bin_hz = count > 1 ? (last_hz - first_hz) / double(count - 1) : step_before_hz;
    LogRow row{{{first_hz - bin_hz / 2, last_hz + bin_hz / 2}, first_hz, bin_hz, count, RowKind::trace}};
    for (const LogPoint point : rest.first(count)) row.db.push_back(point.db);
    if (is_plausible(row.layout)) rows.push_back(std::move(row));
    rest = rest.subspan(count);
  }
  return rows;
}

}  // namespace mpsense

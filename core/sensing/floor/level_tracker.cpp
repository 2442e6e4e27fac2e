#include "core/sensing/floor/level_tracker.h"

#include <algorithm>
#include <cmath>

namespace mpsense {
namespace {

/// A rise that lasts longer is left to the witness of the level.
constexpr double longest_burst_s = 1;
/// A rise this close to an interval's end is a burst. It is at most this share of a short interval.
constexpr double shortest_step_s = 0.05;
constexpr double shortest_step_share = 0.15;

}  // namespace

std::vector<double> track_level(const std::vector<double>& measured, double row_s, double tolerance,
                                double before) {
  const long rows = std::ssize(measured);
  const auto reach = std::lround(std::clamp(longest_burst_s / row_s, 1.0, double(rows)));
  const long end_rows = 1 + std::lround(std::min(shortest_step_s / row_s, shortest_step_share * double(rows)));
  const auto lowest = [&](long first, long last) {
    return *std::min_element(measured.begin() + std::max(first, 0L),
                             measured.begin() + std::min(last + 1, rows));
  };
  std::vector<double> level(measured.size());
  for (long r = 0; r < rows; ++r) {
    double earlier = lowest(r - reach, std::max(r, end_rows));
    if (before > 0 && r < reach) earlier = std::min(earlier, before);
    const double base = std::max(earlier, lowest(std::min(r, rows - 1 - end_rows), r + reach));
    level[r] = measured[r] <= base * tolerance ? measured[r] : base;
  }
  return level;
}

}  // namespace mpsense

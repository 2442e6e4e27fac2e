#include "core/sensing/floor/level_tracker.h"

#include <algorithm>
#include <cmath>

namespace mpsense {
namespace {

/// A rise that lasts longer is a change of gain, unless it is a large one.
constexpr double longest_burst_s = 1;
/// A rise this close to an interval's end is a burst. It is at most this share of a short interval.
constexpr double shortest_step_s = 0.05;
constexpr double shortest_step_share = 0.15;
/// The level drifts by less than 3 dB within a second.
constexpr double least_step = 2;
/// An AGC steps by less than 12 dB. With a fixed gain, the noise of an antenna changes by less than 6 dB.
constexpr double large_step = 16;
constexpr double large_step_at_fixed_gain = 4;
/// A receiver's level is still settling for this long after it starts.
constexpr double start_up_s = 0.08;
/// After this long, even a large rise is the new floor, such as that of an antenna that was plugged in.
constexpr double longest_filling_signal_s = 60;

}  // namespace

bool LevelMemory::doubts(const std::vector<double>& levels, double row_s, bool fixed_gain) {
  const double large = fixed_gain ? large_step_at_fixed_gain : large_step;
  bool doubt = false;
  const size_t first = floor_ > 0 ? 0 : std::min(size_t(std::ceil(start_up_s / row_s)), levels.size() / 2);
  for (size_t r = first; r < levels.size(); ++r) {
    const double level = levels[r];
    if (floor_ == 0) floor_ = level;
    if (level > least_step * floor_) {
      const bool is_large = level > large * floor_;
      doubt = doubt || is_large;
      risen_s_ += row_s;
      if (risen_s_ < (is_large ? longest_filling_signal_s : longest_burst_s)) continue;
      floor_ = level;
      lasted_s_ = risen_s_;
    } else if (least_step * level < floor_) {
      doubt = doubt || (r > 0 && (floor_ > large * level || lasted_s_ < longest_burst_s));
      floor_ = level;
      lasted_s_ = 0;
    } else {
      doubt = doubt || (r > 0 && risen_s_ > 0);
      floor_ += (level - floor_) * std::min(1.0, row_s / longest_burst_s);
      lasted_s_ += row_s;
    }
    risen_s_ = 0;
  }
  return doubt || risen_s_ > 0;
}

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

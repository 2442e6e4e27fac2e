#pragma once

#include <vector>

namespace mpsense {

/// Tells gain steps from wideband bursts. `measured` is the level of the whole band in each row, in any unit.
///
/// The result follows small drifts (within `tolerance`, a ratio) and steps that last. It stays down under a
/// rise that falls back within a second, or that has only just begun when the interval ends, so that the rise
/// is detected as a signal. `before` is the lowest level of the previous interval, or 0.
[[nodiscard]] std::vector<double> track_level(const std::vector<double>& measured, double row_s,
                                              double tolerance, double before);

/// Follows the floor's level from interval to interval. A rise of the whole band is a signal that fills it, or
/// a change of gain. Only time tells them apart, and until it has, the floor is in doubt.
class LevelMemory {
 public:
  /// Takes the levels of an interval's rows. Returns whether any of them may be a signal. With
  /// `fixed_gain`, the receiver's gain is known not to have changed.
  [[nodiscard]] bool doubts(const std::vector<double>& levels, double row_s, bool fixed_gain);

 private:
  double floor_ = 0;
  double lasted_s_ = 0;  ///< At the floor's level.
  double risen_s_ = 0;   ///< Above it.
};

}  // namespace mpsense

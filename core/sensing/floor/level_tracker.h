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

}  // namespace mpsense

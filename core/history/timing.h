#pragma once

#include <algorithm>
#include <cmath>

#include "core/model/report.h"

namespace mpsense {

/// Two clocks that differ by no more than this agree. It is far more than NTP leaves.
inline constexpr double clock_tolerance_s = 2;

/// How far a clock is certainly ahead of another, which read `other_utc` between two readings of it. That is 0
/// if they may agree.
[[nodiscard]] inline double certain_offset_s(double before_utc, double after_utc, double other_utc) {
  const double offset_s =
      std::clamp(other_utc, std::min(before_utc, after_utc), std::max(before_utc, after_utc)) - other_utc;
  return std::abs(offset_s) > clock_tolerance_s ? offset_s : 0;
}

/// When a report was made, by the calendar and by the count of samples.
struct Timing {
  double utc = 0;
  double offset_s = 0;
  double duration_s = 0;

  [[nodiscard]] double end_utc() const { return utc + duration_s; }
};

[[nodiscard]] inline Timing timing_of(const Report& report) {
  return {report.utc, report.offset_s, report.duration_s};
}

/// How far the stamp of a live report may stray from the end of the last one, though no clock has stepped.
[[nodiscard]] inline double stamp_slack_s(double duration_s) {
  // A busy host can be held up this long between its readings of two clocks.
  constexpr double longest_hold_up_s = 0.05;
  // A jump of over this share of a report always shows, however short the report is.
  constexpr double largest_share = 0.25;
  // A radio's stream follows the host at up to 1000 ppm, and NTP slews the host at up to 500.
  constexpr double fastest_slew = 1.5e-3;
  return std::min(longest_hold_up_s, largest_share * duration_s) + fastest_slew * duration_s;
}

/// Whether `next` begins where `last` ends, by both measures of time. If not, nobody watched in between.
[[nodiscard]] inline bool follows_on(const Timing& last, const Timing& next) {
  // Offsets are counted, so only rounding can part them.
  constexpr double rounding_share = 1e-3;
  const double shorter_s = std::min(last.duration_s, next.duration_s);
  return std::abs(next.offset_s - last.offset_s - last.duration_s) <
             rounding_share * std::min(last.duration_s, 1.0) &&
         std::abs(next.utc - last.end_utc()) < stamp_slack_s(shorter_s);
}

}  // namespace mpsense

#pragma once

namespace mpsense {

/// A moment, to well under a nanosecond, which one double of seconds since 1970 cannot hold.
struct Instant {
  double whole_s = 0;
  double more_s = 0;

  [[nodiscard]] double since(Instant other) const {
    return (whole_s - other.whole_s) + (more_s - other.more_s);
  }
};

/// When a sample was taken, by a radio's clock that was set on a PPS edge.
struct TimeStamp {
  Instant utc;
  double error_s = 0;  ///< One standard deviation.

  [[nodiscard]] TimeStamp later_by(double seconds) const {
    return {{utc.whole_s, utc.more_s + seconds}, error_s};
  }
};

}  // namespace mpsense

#pragma once

#include "core/model/position.h"
#include "core/sources/recording/recording.h"

namespace mpsense {

/// A moment, to well under a nanosecond, which one double of seconds since 1970 cannot hold.
struct Instant {
  double whole_s = 0;
  double more_s = 0;

  [[nodiscard]] double since(Instant other) const {
    return (whole_s - other.whole_s) + (more_s - other.more_s);
  }
};

/// When and where the longest unbroken stretch of a recording was sampled, as exactly as the file says.
struct RecordingClock {
  std::vector<Segment> segments;
  Instant start;
  double rate_hz = 1;             ///< As GPS stamps show it, where there are any.
  std::optional<double> error_s;  ///< One standard deviation. Nothing when the time may be far out,
  std::string doubt;              ///< for this reason.
  std::optional<Position> position;
};

/// Reads SigMF's times and positions, and KiwiSDR's GPS stamps. The recording must be seekable. Throws Error
/// when it has neither.
[[nodiscard]] RecordingClock clock_of(const Recording& recording);

}  // namespace mpsense

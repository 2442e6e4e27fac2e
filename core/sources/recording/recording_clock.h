#pragma once

#include "core/model/instant.h"
#include "core/sources/recording/recording.h"

namespace mpsense {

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

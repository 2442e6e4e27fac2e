#pragma once

#include <cstdint>
#include <vector>

#include "core/history/samples.h"

namespace mpsense {

struct BusyHour {
  double start_utc = 0;  ///< On a whole minute.
  ChannelSamples samples;
};

/// Finds the busiest 60 minutes of a series of any length, in bounded memory. Only an hour that was observed at
/// least half as long as any other can win, and of equals the first does.
class BusyHourSearch {
 public:
  static constexpr int64_t minutes = 60;

  /// Minutes count from 1970, and must rise. Those that are left out were not observed.
  void add(int64_t minute, const ChannelViews& views);
  /// Nothing if the series is shorter than an hour, or nothing was observed.
  [[nodiscard]] std::optional<BusyHour> busiest() const;

 private:
  void add_next(const ChannelViews& views);
  void consider(const BusyHour& hour);

  /// Below `slot_` lie the latest minutes. From there on, each holds the sum of the rest of the hour before, so
  /// that a window's sum needs no subtraction, which would leave a free channel a rounding error of busy time.
  std::vector<ChannelViews> slots_;
  size_t slot_ = 0;
  ChannelViews latest_;  ///< The sum of those below `slot_`.
  int64_t next_minute_ = 0;
  std::vector<BusyHour> contenders_;  ///< Of any two, the one that was observed for less is the busier.
  double longest_s_ = 0;
};

}  // namespace mpsense

#pragma once

#include <cmath>
#include <functional>
#include <list>

#include "core/sources/power_log/log_track.h"

namespace mpsense {

/// Gathers a log's rows into the intervals of reports. An interval holds the sweeps that stand for its time,
/// from every radio in the log. It ends with a sweep once it is long enough, and sooner at a pause or a change
/// of band.
class LogTimeline {
 public:
  LogTimeline(double interval_s, std::function<void(LogInterval&&)> visit)
      : interval_s_(interval_s), visit_(std::move(visit)) {}

  /// Returns false when the row's time had already been reported, so that the timeline started afresh.
  bool add(LogRow row);
  /// Visits all that is held back, and forgets the log so far.
  void finish();

 private:
  struct Track {
    LogTrack sweeps;
    size_t id = 0;
    bool gathered = false;  ///< Whether its first dated sweep is already in the open interval.
  };

  Track* find_track(const LogRow& row);
  void advance();
  void gather(const std::vector<Track*>& tracks, double from_utc, double to_utc);
  void close_interval();

  double interval_s_;
  std::function<void(LogInterval&&)> visit_;
  std::list<Track> tracks_;  ///< The one that had the last row comes first.
  size_t next_id_ = 0;
  size_t held_values_ = 0;
  double done_utc_ = -HUGE_VAL;  ///< All before this has been gathered.
  LogInterval open_;
  std::set<size_t> open_ids_;
};

}  // namespace mpsense

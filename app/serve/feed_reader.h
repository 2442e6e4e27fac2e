#pragma once

#include <cmath>
#include <deque>

#include "app/serve/feed.h"

namespace mpsense {

/// Turns the bytes of /v1/feed into an observer's calls, over any number of connections.
class FeedReader {
 public:
  /// The observer must outlive it.
  explicit FeedReader(const RemoteObserver& observer) : observer_(observer) {}

  /// Call it before each connection's first bytes.
  void begin();
  /// `now_s` is on a clock that never steps. Throws UsageError for a sensor of another version, and Error for
  /// anything else that cannot be read.
  void take(std::string_view bytes, double now_s);

 private:
  void take_message(const Json& message, double now_s);
  void take_scan(const Json& message);
  void take_status(const Json& message, double now_s);
  void take_report(const Json& message);
  void take_traces(const Json& message);
  void take_alert(const Json& message);

  const RemoteObserver& observer_;
  std::string unfinished_;
  bool greeted_ = false;
  /// The least that this clock has been ahead of the sensor's. Any more than that is delay on the way.
  double least_lead_s_ = HUGE_VAL;
  double status_s_ = 0;

  /// A new connection repeats the last report and alerts, which the observer may have had.
  struct Run {
    std::string name;
    double report_s = -HUGE_VAL;
    double trace_s = -HUGE_VAL;
    std::deque<std::string> alerts;
  };
  Run run_;
};

}  // namespace mpsense

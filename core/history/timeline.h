#pragma once

#include <cmath>
#include <functional>

#include "core/history/report_store.h"
#include "core/history/timing.h"

namespace mpsense {

/// A stamp is good to a quarter of a microsecond, so times that lie closer than this are the same.
inline constexpr double same_time_s = 1e-6;

/// Lays the reports of all runs on one line of time, and cuts that wherever a report begins or ends. It knows
/// nothing of how they are stored, and holds only those that overlap the present.
class Timeline {
 public:
  struct Placed {
    StoredReport report;
    double start_s = 0;
    double end_s = 0;
    bool after_step = false;  ///< Its own run's clock jumped just before it.
    bool counted = false;     ///< For the visitor, to count its losses once.
  };
  struct Step {
    Timing timing;                 ///< Its offset counts from the first report.
    bool continues = false;        ///< It begins where the last step ended, and no clock stepped there.
    std::vector<Placed*> reports;  ///< Each spans the whole step.
  };
  using Visit = std::function<void(const Step&)>;

  /// Only the time between `from_utc` and `to_utc` is visited.
  Timeline(double from_utc, double to_utc, Visit visit)
      : from_utc_(from_utc), to_utc_(to_utc), visit_(std::move(visit)) {}

  /// Reports must come in order of their start.
  void add(StoredReport report);
  void finish();

 private:
  /// The latest of a series of reports that follow on from each other.
  struct Tail {
    int64_t run = 0;
    Band span;
    Timing timing;
    double shift_s = 0;   ///< From its offsets to the line's time.
    bool closed = false;  ///< Nothing follows on from it.

    [[nodiscard]] double end_s() const { return shift_s + timing.offset_s + timing.duration_s; }
  };

  /// Visits every step that ends by then.
  void advance_to(double horizon_s);

  double from_utc_;
  double to_utc_;
  Visit visit_;
  /// Times are seconds from here, since a double holds those far more finely than it does UTC.
  std::optional<double> origin_utc_;
  double now_s_ = -HUGE_VAL;
  std::vector<Tail> tails_;
  std::vector<Placed> placed_;
  Step step_;
};

}  // namespace mpsense

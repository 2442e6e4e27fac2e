#pragma once

#include "core/base/pause.h"
#include "core/base/utc.h"

namespace mpsense {

/// Holds a generated or replayed stream to the wall clock, as a radio would deliver it.
class Pacer {
 public:
  /// A live source drops what the engine has not taken within this time.
  static constexpr double longest_backlog_s = 0.25;

  /// The clock starts at the first call. Waits until the stream time `end_s` has come, and returns 0; or, when
  /// that is long past, returns how much to skip.
  double wait_until(double end_s, const std::stop_token& stop) {
    if (!origin_s_) origin_s_ = steady_seconds();
    const double backlog_s = steady_seconds() - *origin_s_ - end_s;
    pause_for(-backlog_s, stop);
    return backlog_s > longest_backlog_s ? backlog_s : 0;
  }

 private:
  std::optional<double> origin_s_;
};

}  // namespace mpsense

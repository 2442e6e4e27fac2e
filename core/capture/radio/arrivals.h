#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace mpsense {

/// Works out when a radio with no time stamps took its samples, from how many have arrived by when.
///
/// No sample arrives before it is taken, so the promptest arrival so far bounds the time of all of them. A
/// backlog does not move that bound, and samples that were lost make the later ones seem older than they are.
/// Both errors are on the safe side of a retune.
class Arrivals {
 public:
  explicit Arrivals(double rate_hz) : rate_hz_(rate_hz) {}

  /// `samples` were read. They came at `time_s`, together with `waiting` more.
  void add(int64_t samples, int64_t waiting, double time_s) {
    read_ += samples;
    const double fresh_s = double(read_ + waiting - arrived_) / rate_hz_;
    if (fresh_s <= 0) return;
    const bool first = arrived_ == 0;
    arrived_ = read_ + waiting;
    const double origin_s = time_s - double(arrived_) / rate_hz_;
    steady_ = steady_ || (!first && origin_s > origin_s_ - fresh_s / 2);
    origin_s_ = std::min(origin_s_ + most_drift * fresh_s, origin_s);

    least_lag_s_ = std::min(least_lag_s_, origin_s - origin_s_);
    if (first) window_end_s_ = time_s + window_s;
    if (time_s < window_end_s_ || ++in_window_ < least_in_window) return;
    shortfall_s_ = least_lag_s_;
    least_lag_s_ = HUGE_VAL;
    in_window_ = 0;
    window_end_s_ = time_s + window_s;
  }

  /// False while samples have only come faster than they can be taken, as old ones do from a queue.
  [[nodiscard]] bool steady() const { return steady_; }
  /// When the next sample to be read was taken, at the earliest.
  [[nodiscard]] double next_taken_s() const { return origin_s_ + double(read_) / rate_hz_; }
  /// How far the count has fallen behind the clock for good, and not just for a moment.
  [[nodiscard]] double shortfall_s() const { return shortfall_s_; }

 private:
  /// Two cheap crystals differ by less than this.
  static constexpr double most_drift = 300e-6;
  /// A host that was held up catches up within this time, and these further arrivals.
  static constexpr double window_s = 0.25;
  static constexpr int least_in_window = 2;

  double rate_hz_;
  int64_t read_ = 0;
  int64_t arrived_ = 0;
  double origin_s_ = HUGE_VAL;
  bool steady_ = false;
  double window_end_s_ = 0;
  int in_window_ = 0;
  double least_lag_s_ = HUGE_VAL;
  double shortfall_s_ = 0;
};

}  // namespace mpsense

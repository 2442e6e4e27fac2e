#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace mpsense {

/// Works out when a radio with no time stamps took its samples, from how many have arrived by when.
///
/// No sample arrives before it is taken, so the promptest arrival so far tells the time of all of them. A later
/// backlog does not move that estimate, and samples that were lost make the later ones seem older than they
/// are. Both errors are on the safe side of a retune. But a host that has been behind from the start has seen
/// no prompt arrival, so until arrivals keep time, the samples are counted from the moment when the stream was
/// started.
class Arrivals {
 public:
  /// No sample was taken before `started_s`, if that is known.
  explicit Arrivals(double rate_hz, double started_s = HUGE_VAL) : rate_hz_(rate_hz), started_s_(started_s) {}

  /// `samples` were read. They came at `time_s`, together with `waiting` more.
  void add(int64_t samples, int64_t waiting, double time_s) {
    read_ += samples;
    const double fresh_s = double(read_ + waiting - arrived_) / rate_hz_;
    if (fresh_s <= 0) return;
    const bool first = arrived_ == 0;
    arrived_ = read_ + waiting;
    const double origin_s = time_s - double(arrived_) / rate_hz_;
    steady_ = steady_ || (!first && origin_s > origin_s_ - fresh_s / 2);
    if (origin_s < origin_s_ - on_time_s) on_time_ = 0;
    if (on_time_ < least_on_time) on_time_ = std::abs(origin_s - origin_s_) < on_time_s ? on_time_ + 1 : 0;
    started_s_ += most_drift * fresh_s;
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
  [[nodiscard]] double next_taken_s() const {
    return (on_time_ < least_on_time ? std::min(origin_s_, started_s_) : origin_s_) + double(read_) / rate_hz_;
  }
  /// How far the count has fallen behind the clock for good, and not just for a moment.
  [[nodiscard]] double shortfall_s() const { return shortfall_s_; }

 private:
  /// Two cheap crystals differ by less than this.
  static constexpr double most_drift = 300e-6;
  /// A host that was held up catches up within this time, and these further arrivals.
  static constexpr double window_s = 0.25;
  static constexpr int least_in_window = 2;
  /// So many arrivals in a row, each this close to its time, show that nothing is holding them up.
  static constexpr int least_on_time = 4;
  static constexpr double on_time_s = 1e-3;

  double rate_hz_;
  double started_s_;
  int on_time_ = 0;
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

#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>
#include <utility>

#include "core/base/timebase.h"

namespace mpsense {

/// Numbers a radio's samples from the stream's start, through gaps, retunes and reconnections, and ties the
/// numbers to the host's clock. The capture thread places samples; the const functions are safe from any
/// thread.
class StreamClock {
 public:
  /// `time` must outlive it.
  StreamClock(double rate_hz, const Timebase& time) : rate_hz_(rate_hz), time_(time) {}

  /// Until the first call, time stands at 0.
  void start() { origin_s_ = time_.seconds(); }
  /// Makes the next sample number 0, so that the radio's start-up is not counted as time that was missed.
  void restart_at_next_sample() { restarts_ = true; }
  [[nodiscard]] int64_t now() const {
    return std::isinf(origin_s_.load()) ? 0 : std::llround((time_.seconds() - origin_s_) * rate_hz_);
  }
  [[nodiscard]] double utc_at(int64_t index) const { return time_.utc() + double(index - now()) / rate_hz_; }
  [[nodiscard]] int64_t end() const { return end_; }

  /// Returns the index of samples that have just arrived, with `waiting` more behind them. Their stamp decides
  /// where there is a credible one, and after a break the host's clock does.
  int64_t place(std::optional<int64_t> tick, int64_t samples, bool after_break, int64_t waiting = 0) {
    const bool restarts = std::exchange(restarts_, false);
    if (restarts) origin_s_ = time_.seconds() - double(samples + waiting) / rate_hz_;
    const int64_t by_host = restarts ? 0 : now() - samples - waiting;
    int64_t index = after_break || tick ? std::max(end_, by_host) : end_;
    if (tick) {
      const int64_t by_stamp = *tick + tick_offset_.value_or(index - *tick);
      const bool credible = by_stamp >= end_ - 2 && double(by_stamp - by_host) < rate_hz_;
      if (credible) index = by_stamp <= end_ + 2 ? end_ : by_stamp;
      tick_offset_ = index - *tick;
    }
    // The two crystals differ by seconds a week. Following at up to 1000 ppm ignores passing delays.
    const double most_s = 1e-3 * double(index + samples - end_) / rate_hz_;
    origin_s_ = origin_s_ + std::clamp(double(by_host - index) / rate_hz_, -most_s, most_s);
    end_ = index + samples;
    return index;
  }

  /// A radio that was opened again counts from anywhere.
  void forget_stamps() { tick_offset_.reset(); }

 private:
  double rate_hz_;
  const Timebase& time_;
  std::atomic<double> origin_s_ = HUGE_VAL;
  std::optional<int64_t> tick_offset_;
  int64_t end_ = 0;
  bool restarts_ = false;
};

}  // namespace mpsense

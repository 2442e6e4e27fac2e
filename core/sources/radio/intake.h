#pragma once

#include <stop_token>

#include "core/sources/radio/arrivals.h"
#include "core/sources/radio/radio_setup.h"

namespace mpsense {

/// Takes fresh samples from a radio. It tunes, drops what was sampled too early, and notices what was lost. One
/// thread at a time may call it.
class Intake {
 public:
  /// `settings` and `setup` must outlive it.
  Intake(const RadioSettings& settings, const RadioSetup& setup);

  /// The radio has been set up already.
  void open(std::shared_ptr<Radio> radio);
  void close();
  [[nodiscard]] bool is_open() const { return radio_ != nullptr; }

  /// The most that one fetch() returns.
  [[nodiscard]] size_t most_samples() const { return most_samples_; }
  [[nodiscard]] double timeout_s() const { return timeout_s_; }

  /// Tunes, and waits for lock. Throws Error when none comes.
  Tuned tune(double center_hz, std::optional<double> by_way_of_hz = {});
  /// Starts the stream if need be, and drops what was sampled before so many retunes in a row had settled.
  /// False when it stalls.
  [[nodiscard]] bool drop_stale(int retunes, const std::stop_token& stop);
  /// Reads up to `samples`. Returns nothing when the stream is no longer worth waiting for.
  [[nodiscard]] std::optional<Received> fetch(std::span<char> room, int64_t samples);
  /// Fills `bytes`. False when the stream stalls.
  [[nodiscard]] bool fill(std::span<char> bytes);
  /// Stops the stream, unless it may run on through a retune.
  void leave_tuning();
  void stop();

  /// Why samples have gone missing since the last set_loss().
  [[nodiscard]] Received::Status loss() const { return loss_; }
  void set_loss(Received::Status loss) { loss_ = loss; }
  /// Whether more samples have gone missing, by their count, than have been accounted for.
  [[nodiscard]] bool falls_short() const;
  /// Returns the seconds of samples that have now been accounted for.
  double account_for_shortfall() { return accounted_s_ = arrivals_.shortfall_s(); }

 private:
  void check_time();
  void count_afresh(double started_s = HUGE_VAL);

  const RadioSettings& settings_;
  const RadioSetup& setup_;
  Timebase& time_;
  double rate_hz_;
  size_t most_samples_;
  double timeout_s_;
  std::vector<char> dropped_;
  std::shared_ptr<Radio> radio_;

  bool streaming_ = false;
  bool stamped_ = false;
  Arrivals arrivals_;
  double accounted_s_ = 0;   ///< The part of the arrivals' shortfall that has been counted as gaps.
  bool miscounted_ = false;  ///< The driver has reported a loss, of a length that the count does not hold.
  int misses_ = 0;
  double time_checked_s_ = -HUGE_VAL;
  bool on_time_ = true;
  Received::Status loss_ = Received::Status::good;
};

}  // namespace mpsense

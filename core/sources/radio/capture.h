#pragma once

#include <mutex>
#include <set>
#include <thread>

#include "core/sources/radio/arrivals.h"
#include "core/sources/radio/radio_setup.h"
#include "core/sources/radio/sample_queue.h"
#include "core/sources/radio/stream_clock.h"

namespace mpsense {

/// The capture thread: it tunes, hops, receives into a queue, and brings the radio back after a fault.
class Capture {
 public:
  /// Opens and tunes the radio, or throws.
  Capture(RadioOpener open, const RadioSettings& settings, const TuningRequest& request);

  void start();

  // These never change.
  [[nodiscard]] const RadioSetup& setup() const { return setup_; }
  /// Samples older than this show that the engine has fallen behind.
  [[nodiscard]] double longest_backlog_s() const;

  // For the one consumer.
  [[nodiscard]] SampleQueue& queue() { return queue_; }
  [[nodiscard]] const StreamClock& clock() const { return clock_; }
  /// Empty while the radio works.
  [[nodiscard]] std::string fault() const;
  [[nodiscard]] std::shared_ptr<void> hold_device() const;

 private:
  [[nodiscard]] bool hopping() const { return setup_.plan.centers_hz.size() > 1; }
  [[nodiscard]] double longest_dwell_s() const;
  void run(const std::stop_token& stop);
  void reopen();
  void set_fault(const std::string& fault);
  /// Visits every tuning once, or stays on the only one. Throws when the radio has to be opened again.
  void sweep(const std::stop_token& stop);
  /// Listens at one centre for `samples`. Throws Error when the radio cannot tune there.
  void visit(double center_hz, int64_t samples, const std::stop_token& stop);
  /// Tunes, and waits for lock. Throws Error when none comes.
  Tuned tune(double center_hz);
  /// Tunes to the first planned centre that works, and notes where the radio really put it.
  void try_tuning();
  void stop_stream();
  void count_afresh();
  /// Starts the stream if need be, and drops what was sampled before the tuning had settled. False when it
  /// stalls.
  bool drop_stale(const std::stop_token& stop);
  /// The receive loop. False when the stream stalls.
  bool receive(int64_t samples, double center_hz, const std::stop_token& stop);
  /// Reads up to `samples` into a slot. Returns nothing when the stream is no longer worth waiting for.
  std::optional<Received> fetch(Slot& slot, int64_t samples);
  /// Whether more samples have gone missing, by their count, than have been accounted for.
  [[nodiscard]] bool falls_short() const;

  RadioOpener open_;
  RadioSettings settings_;
  TuningRequest request_;
  std::shared_ptr<Radio> radio_;
  RadioSetup setup_;
  double rate_hz_;
  size_t slot_samples_;
  double timeout_s_;
  SampleQueue queue_;
  StreamClock clock_;

  bool streaming_ = false;
  bool stamped_ = false;
  Arrivals arrivals_;
  double accounted_s_ = 0;   ///< The part of the arrivals' shortfall that has been counted as gaps.
  bool miscounted_ = false;  ///< The driver has reported a loss, of a length that the count does not hold.
  double hop_overhead_s_ = 0.02;
  size_t visit_slots_ = 0;  ///< How many the last visit filled.
  size_t failed_visits_ = 0;
  std::set<double> untunable_hz_;
  int misses_ = 0;
  Received::Status loss_ = Received::Status::good;

  mutable std::mutex mutex_;
  std::string fault_;
  std::weak_ptr<void> device_;
  std::jthread thread_;
};

}  // namespace mpsense

#pragma once

#include <mutex>
#include <set>
#include <thread>

#include "core/capture/radio/band_plan.h"
#include "core/capture/radio/sample_queue.h"
#include "core/capture/radio/stream_clock.h"

namespace mpsense {

/// The capture thread: it tunes, hops, receives into a queue, and brings the radio back after a fault.
class Capture {
 public:
  /// Opens and tunes the radio, or throws.
  Capture(RadioOpener open, const RadioSettings& settings, const TuningRequest& request);

  void start();

  // These never change.
  [[nodiscard]] const RadioFacts& facts() const { return facts_; }
  [[nodiscard]] double rate_hz() const { return rate_hz_; }
  [[nodiscard]] const BandPlan& plan() const { return plan_; }
  [[nodiscard]] double dc_offset_hz() const { return dc_offset_hz_; }
  /// Samples older than this show that the engine has fallen behind.
  [[nodiscard]] double longest_backlog_s() const;

  // For the one consumer.
  [[nodiscard]] SampleQueue& queue() { return queue_; }
  [[nodiscard]] const StreamClock& clock() const { return clock_; }
  /// Empty while the radio works.
  [[nodiscard]] std::string fault() const;
  [[nodiscard]] std::shared_ptr<void> hold_device() const;

 private:
  [[nodiscard]] bool hopping() const { return plan_.centers_hz.size() > 1; }
  [[nodiscard]] double longest_dwell_s() const;
  void run(const std::stop_token& stop);
  void reopen();
  void set_fault(const std::string& fault);
  /// Visits every tuning once, or stays on the only one. Throws when the radio has to be opened again.
  void sweep(const std::stop_token& stop);
  /// Tunes, and waits for lock. Throws Error when none comes.
  Tuned tune(double center_hz);
  /// Starts the stream, and drops what was sampled before the tuning had settled. False when it stalls.
  bool start_fresh(const std::stop_token& stop);
  /// The receive loop. False when the stream stalls.
  bool receive(int64_t samples, double center_hz, const std::stop_token& stop);
  /// Notes any loss, and returns whether the stream is worth waiting for.
  bool survives(const Received& received);

  RadioOpener open_;
  RadioSettings settings_;
  TuningRequest request_;
  std::shared_ptr<Radio> radio_;
  RadioFacts facts_;
  double asked_rate_hz_;
  double rate_hz_;
  BandPlan plan_;
  size_t slot_samples_;
  double timeout_s_;
  SampleQueue queue_;
  StreamClock clock_;
  double dc_offset_hz_ = 0;

  bool has_lock_sensor_ = false;
  double hop_overhead_s_ = 0.02;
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

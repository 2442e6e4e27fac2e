#pragma once

#include <mutex>
#include <thread>

#include "core/sources/radio/failed_tunings.h"
#include "core/sources/radio/hop_schedule.h"
#include "core/sources/radio/intake.h"
#include "core/sources/radio/power_reference.h"
#include "core/sources/radio/retune_check.h"
#include "core/sources/radio/sample_queue.h"
#include "core/sources/radio/stream_clock.h"

namespace mpsense {

/// The capture thread: it tunes, hops, receives into a queue, and brings the radio back after a fault.
class Capture {
 public:
  /// Opens and tunes the radio, or throws.
  Capture(RadioOpener open, const RadioSettings& settings, const TuningRequest& request);
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;
  ~Capture();

  void start();

  // These never change.
  [[nodiscard]] const RadioSetup& setup() const { return setup_; }
  [[nodiscard]] const DbCurve& power_reference() const { return power_reference_.curve(); }
  /// Samples older than this show that the engine has fallen behind.
  [[nodiscard]] double longest_backlog_s() const;

  // For the one consumer.
  [[nodiscard]] SampleQueue& queue() { return queue_; }
  [[nodiscard]] const StreamClock& clock() const { return clock_; }
  /// Empty while the radio works.
  [[nodiscard]] std::string fault() const;
  [[nodiscard]] std::shared_ptr<void> hold_device() const;

 private:
  /// Tunes to the first planned centre that works, and notes where the radio really put it.
  void try_tuning();
  /// Reads the driver's calibration at every hop.
  void read_power_references();
  void run(const std::stop_token& stop);
  void reopen();
  void set_fault(const std::string& fault);
  /// Glimpses tunings until the check of retunes has its landmark, or there is none.
  void find_landmark(const std::stop_token& stop);
  /// Visits the next tuning, or stays on the only one. Throws when the radio is lost.
  void take_next_hop(const std::stop_token& stop);
  /// Returns why, when the radio cannot tune there.
  std::optional<std::string> try_visit(Hop hop, const std::stop_token& stop);
  void visit(Hop hop, const std::stop_token& stop);
  /// Tunes, so that the next samples are of that tuning, and returns its centre. Returns nothing when the
  /// stream stalls. Throws Error unless the radio hears there what the plan needs.
  std::optional<double> arrive(double center_hz, const std::stop_token& stop);
  /// The first samples at a centre that has just been tuned to. Nothing when the stream stalls.
  std::optional<std::vector<char>> take_glimpse();
  /// Says once that a failed retune would not be noticed.
  void warn_if_unchecked();
  /// The receive loop. False when the stream stalls.
  bool receive(Hop hop, const std::stop_token& stop);

  RadioOpener open_;
  RadioSettings settings_;
  Timebase& time_;
  std::shared_ptr<Radio> first_radio_;  ///< Until the intake takes it over.
  RadioSetup setup_;
  double rate_hz_;
  HopSchedule schedule_;
  Intake intake_;
  SampleQueue queue_;
  StreamClock clock_;
  std::optional<RetuneCheck> retune_check_;
  PowerReference power_reference_;
  bool warned_unchecked_ = false;

  size_t look_slots_ = 0;  ///< How many the last long visit filled.
  size_t failed_visits_ = 0;
  FailedTunings failed_tunings_;

  mutable std::mutex mutex_;
  std::string fault_;
  std::weak_ptr<void> device_;
  std::jthread thread_;
};

}  // namespace mpsense

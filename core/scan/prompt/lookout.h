#pragma once

#include <mutex>

#include "core/scan/analyzer.h"
#include "core/scan/prompt/quick_test.h"
#include "core/scan/surveyor.h"

namespace mpsense {

/// Tells the observer at once of what closes a band: a signal, lost samples, or a source that has stalled. It
/// does not wait for earlier jobs, and every function is safe from any thread.
class Lookout {
 public:
  /// The observer must take sightings and looks. The arguments must outlive it.
  Lookout(const StreamInfo& info, const ScanPlan& plan, FrameShape shape, const ScanObserver& observer);

  /// Takes what the tunings showed in an interval, against which the next jobs are tested.
  void learn(const Hops& hops);
  /// Call these two before and after each job is read, in order. There is none at the stream's end.
  void await_job();
  void take(const Job* read);
  /// Call it as soon as a job's frames have been analysed.
  void examine(const Job& job, const Analysis& analysis);
  /// Runs until `stop` is requested.
  void watch_for_stalls(const std::stop_token& stop);

 private:
  [[nodiscard]] double seconds(int64_t samples) const { return double(samples) / info_.rate_hz; }

  const StreamInfo& info_;
  const ScanObserver& observer_;
  QuickTestSettings settings_;
  bool sweeps_;
  double patience_s_;

  std::mutex mutex_;
  std::map<double, std::shared_ptr<const QuickTest>> tests_;  ///< By tuning.
  int64_t read_until_ = 0;
  double due_s_ = 0;               ///< When the samples that have come run out, by the steady clock.
  std::optional<double> stall_s_;  ///< While a job is awaited, the time at which that becomes a stall.
};

}  // namespace mpsense

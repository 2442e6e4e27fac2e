#pragma once

#include "core/scan/analyzer.h"
#include "core/scan/remedies.h"

namespace mpsense {

/// Tells the user what is wrong with a scan, and what to do about it.
class Advisor {
 public:
  Advisor(const StreamInfo& info, const ScanPlan& plan, size_t bands)
      : info_(info), plan_(plan), bands_(bands) {}

  void note(const Job& job, const Analysis& analysis);
  void note(const Report& report);
  /// Throws Error when a stream of `samples` has ended without one usable frame of `frame_samples`.
  void check_any_usable(int64_t samples, size_t frame_samples) const;

 private:
  const StreamInfo& info_;
  const ScanPlan& plan_;
  size_t bands_;
  uint64_t all_frames_ = 0;
  uint64_t usable_frames_ = 0;
  uint64_t broken_frames_ = 0;
  double next_clip_warning_s_ = 0;
  double next_fall_warning_s_ = 0;
  std::optional<double> last_noise_dbfs_;
  bool warned_of_slow_sweep_ = false;
  bool warned_of_rail_ = false;
  Remedies remedies_;
  bool warned_of_pairs_ = false;
};

}  // namespace mpsense

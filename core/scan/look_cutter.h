#pragma once

#include "core/scan/feeder.h"
#include "core/scan/signature_plans.h"

namespace mpsense {

/// Copies looks out of the jobs, as many as the budget pays for, and hands each to the job that completes it.
/// It counts in stream time, so a file's looks do not depend on the machine.
class LookCutter {
 public:
  LookCutter(const StreamInfo& info, const ScanPlan& plan, const SignaturePlans& plans, Intervals intervals);

  /// Takes every job, in order.
  void cut(Job& job);

 private:
  /// One tuning's part of the budget, in samples.
  struct Account {
    double credit = 0;
    int64_t paid_until = 0;
    int64_t span_end = 0;
    uint64_t last_run = UINT64_MAX;
  };

  /// Opens a look at `next_` if one is due.
  [[nodiscard]] bool open(const Job& job, const SearchPlan& plan);
  void hand_over(Job& job);

  const SignaturePlans& plans_;
  Intervals intervals_;
  size_t sample_bytes_;
  double span_samples_;
  double income_;  ///< For each tuning and each sample of stream time.
  double most_credit_;
  std::map<double, Account> accounts_;
  std::optional<Look> look_;
  int64_t look_end_ = 0;
  int64_t next_ = 0;  ///< The first sample that no look has been offered.
  uint64_t run_ = 0;
};

}  // namespace mpsense

#pragma once

#include "core/scan/feeder.h"
#include "core/scan/search_needs.h"
#include "core/scan/signature_plans.h"

namespace mpsense {

/// Copies looks out of the jobs, as many as the searches need and the budget pays for, and hands each to the
/// job that completes it. It counts in stream time, so a file's looks do not depend on the machine.
class LookCutter {
 public:
  LookCutter(const StreamInfo& info, const ScanPlan& plan, const SignaturePlans& plans, Intervals intervals);

  /// Until it is told otherwise, each search has its first_need.
  void heed(SearchNeeds::OfTunings changed);
  /// Takes every job, in order.
  void cut(Job& job);

 private:
  /// One tuning's part of the budget, in samples.
  struct Account {
    double credit = 0;
    int64_t paid_until = 0;
    int64_t span_end = 0;
    uint64_t last_run = UINT64_MAX;
    int64_t interval = -1;  ///< Of the last job. A round begins and ends only with an interval.
    int64_t round = -1;
    double round_samples = 0;
    bool in_round = true;
    std::vector<bool> deep;  ///< By search; empty when none is.
  };

  [[nodiscard]] Account& account_for(const Job& job, const SearchPlan& plan);
  /// Opens a look at `next_` if one is due.
  [[nodiscard]] bool open(const Job& job, const SearchPlan& plan, Account& account);
  void hand_over(Job& job, Account& account);

  const SignaturePlans& plans_;
  Intervals intervals_;
  size_t sample_bytes_;
  bool hops_;
  double span_samples_;
  double share_;  ///< Of a second's budget, for each tuning and each sample of stream time.
  double first_credit_;
  double most_credit_;
  SearchNeeds::OfTunings needs_;
  std::map<double, Account> accounts_;
  std::optional<Look> look_;
  int64_t look_end_ = 0;
  int64_t next_ = 0;  ///< The first sample that no look has been offered.
  uint64_t run_ = 0;
};

}  // namespace mpsense

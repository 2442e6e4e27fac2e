#pragma once

#include <map>

#include "core/model/source.h"
#include "core/scan/scan_plan.h"
#include "core/sensing/signatures/search_plan.h"

namespace mpsense {

/// The shares of `--pfa` that go to the search for standards and to the blind one. The rest is for power.
inline constexpr double standards_pfa_share = 0.1;
inline constexpr double blind_pfa_share = 0.1;
/// The part of the standards' share that goes to their preambles. Their thresholds are so high that less costs
/// them little.
inline constexpr double preambles_pfa_share = 0.01;

/// The looks of this long are added in phase. A cheap receiver's clock holds steady for about as long.
inline constexpr double span_s = 1;

/// How many samples are searched for standards.
struct SearchBudget {
  double deep = 0;          ///< In a second, while the answer of any search is open.
  double fresh = 0;         ///< In a second, otherwise.
  double round = HUGE_VAL;  ///< In each round of deep looks at one tuning.

  /// Otherwise every look is a deep one.
  [[nodiscard]] bool rests() const { return fresh < deep; }
};

/// What each tuning of a scan is searched for. It never changes, so any thread may read it.
class SignaturePlans {
 public:
  /// With `enabled` false, nothing is searched for.
  SignaturePlans(const StreamInfo& info, const ScanPlan& plan, std::span<const Band> bands, bool enabled);

  /// Null for a tuning that is not searched.
  [[nodiscard]] const SearchPlan* of(double center_hz) const;
  [[nodiscard]] int64_t look_samples() const { return look_samples_; }
  [[nodiscard]] const SearchBudget& budget() const { return budget_; }
  /// For one tuning and one report.
  [[nodiscard]] double standards_pfa() const { return pfa_ * (standards_pfa_share - preambles_pfa_share); }
  [[nodiscard]] double blind_surprise() const { return blind_surprise_; }

 private:
  std::vector<Standard> standards_;  ///< The plans point into it.
  SearchBudget budget_;
  double pfa_;
  double blind_surprise_;
  double tuning_error_hz_;
  int64_t look_samples_ = 0;
  std::map<double, SearchPlan> plans_;
};

}  // namespace mpsense

#pragma once

#include "core/model/report.h"
#include "core/scan/feeder.h"

namespace mpsense {

/// Accounts for the time in which nothing could be seen: samples that the source lost, and samples that are
/// dead.
class LossLedger {
 public:
  explicit LossLedger(double rate_hz) : rate_hz_(rate_hz) {}

  void add(std::span<const Loss> losses) { losses_.insert(losses_.end(), losses.begin(), losses.end()); }
  /// For frames of the open interval that held NaN or never changed, and the samples that they stood for.
  void add_dead(double samples);

  /// Fills in a report's gaps and fault, and returns this witness's finding on its span. Histories believe it,
  /// so it is the one rule on how much may be lost.
  [[nodiscard]] Finding settle(Stretch time, Report& report);

 private:
  double rate_hz_;
  std::vector<Loss> losses_;
  double dead_samples_ = 0;
  double end_utc_ = -1;  ///< Of the last report.
};

}  // namespace mpsense

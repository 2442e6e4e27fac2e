#pragma once

#include "core/modulation/measurer.h"
#include "core/scan/scan_plan.h"

namespace mpsense {

/// Stands between a scan and its source and observer. It keeps the latest samples, if anybody wants them, and
/// measures each emission before the observer is told of it.
class SampleTap final : public Source {
 public:
  /// Both must outlive it.
  SampleTap(Source& source, const ScanObserver& observer);

  [[nodiscard]] const StreamInfo& info() const override { return source_.info(); }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override;
  [[nodiscard]] std::optional<double> outer_noise() const override { return source_.outer_noise(); }
  [[nodiscard]] double utc_at(int64_t index) const override { return source_.utc_at(index); }

  /// What the scan is to call.
  [[nodiscard]] const ScanObserver& observer() const { return observer_; }
  /// After the scan, tells of the emissions that were still being measured.
  void finish();

 private:
  Source& source_;
  ScanObserver observer_;
  std::optional<Measurer> measurer_;
};

}  // namespace mpsense

#pragma once

#include "core/scan/advisor.h"
#include "core/scan/emission_finder.h"
#include "core/scan/loss_ledger.h"
#include "core/scan/mode_chooser.h"
#include "core/scan/prompt/lookout.h"
#include "core/scan/surveyor.h"
#include "core/sensing/judge/judge.h"

namespace mpsense {

/// The bands that a scan reports on, rising and apart. Throws UsageError for one that the source does not
/// sample.
[[nodiscard]] std::vector<Band> bands_to_report(const StreamInfo& info, const ScanPlan& plan);

/// Takes analyses in stream order, and makes a report at the end of each interval.
class Collector {
 public:
  /// `info` is the source's, with what the user has added. `lookout` may be null. Throws UsageError when the
  /// plan does not fit it.
  Collector(const Source& source, const StreamInfo& info, const ScanPlan& plan,
            const SignaturePlans& signatures, const Listeners& listeners, FrameShape shape, size_t threads,
            const ScanObserver& observer, Lookout* lookout);

  void add(const Job& job, Analysis&& analysis);
  /// Reports the last, shorter interval. Throws Error when the stream ended without one usable frame.
  void finish(bool stopped);

  /// Ends the intervals before a job's, and says whether what they showed allows compressive sensing.
  [[nodiscard]] bool allows_recovery(const Job& job);
  /// Unlike the rest, this may be used from any thread.
  [[nodiscard]] SearchNeeds& needs() { return needs_; }

 private:
  void close_until(int64_t index);
  void close(Stretch time);
  [[nodiscard]] double bin_hz() const { return info_.rate_hz / double(shape_.period()); }

  const Source& source_;
  const StreamInfo& info_;
  const ScanPlan& plan_;
  const ScanObserver& observer_;
  const Listeners& listeners_;
  Lookout* lookout_;
  FrameShape shape_;
  Intervals intervals_;
  size_t threads_;
  std::vector<Band> bands_;
  Surveyor surveyor_;
  SearchNeeds needs_;
  Judge judge_;
  LossLedger ledger_;
  Advisor advisor_;
  ModeChooser chooser_;
  std::optional<EmissionFinder> emissions_;
  PairSpectrum pairs_;
  int64_t interval_ = 0;
  int64_t now_ = 0;
  double busy_s_ = 0;
};

}  // namespace mpsense

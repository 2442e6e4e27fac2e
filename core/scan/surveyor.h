#pragma once

#include "core/scan/analyzer.h"
#include "core/scan/listeners.h"
#include "core/scan/revisits.h"
#include "core/scan/search_needs.h"
#include "core/sensing/judge/combine.h"
#include "core/sensing/signatures/ledger.h"
#include "core/sensing/witnesses/level.h"
#include "core/sensing/witnesses/witnesses.h"

namespace mpsense {

/// What the tunings showed in one interval.
struct Hops {
  std::vector<View> views;
  std::vector<double> centers_hz;  ///< Of each view, as is the next.
  std::vector<double> observed_s;
  Signatures signatures;
};

/// Keeps what each tuning has shown in the open interval, and hears its witnesses when the interval ends.
class Surveyor {
 public:
  /// `info` is the source's, with what the user has added. Throws UsageError when the plan does not fit it.
  Surveyor(const Source& source, const StreamInfo& info, const ScanPlan& plan, const SignaturePlans& signatures,
           const Listeners& listeners, FrameShape shape);

  void add(const Job& job, Analysis&& analysis);
  [[nodiscard]] bool empty() const;
  /// What the energy of a tuning has shown so far. It changes nothing.
  [[nodiscard]] Survey preview(double center_hz);

  /// Views each tuning that was visited, fills in the report's effort, clipping and revisit time, and starts
  /// the next interval.
  [[nodiscard]] Hops survey_hops(Report& report);
  /// Takes the finished report, and returns the needs that it has changed.
  [[nodiscard]] SearchNeeds::OfTunings attend(const Report& report);

 private:
  struct Tuning {
    std::vector<Witness> witnesses;
    std::unique_ptr<SignatureLedger> ledger;
    double lowest_level = 0;  ///< Of the last interval's floor.
    Exposure exposure;
    Exposure between;
    SparseTally sparse;
    double observed_s = 0;
  };

  [[nodiscard]] Tuning& tuning_at(double center_hz);
  [[nodiscard]] Reading read(Tuning& tuning, double center_hz) const;
  /// Returns, for each reading, the one whose own floor it was measured against.
  [[nodiscard]] std::vector<size_t> lend_floors(std::span<const double> centers_hz,
                                                std::vector<Reading>& readings) const;
  /// The readings are those of the tunings that were visited, in order.
  [[nodiscard]] Signatures conclude_searches(std::span<const Reading> readings, double now_s);
  /// Only the backend proves a hole, but what the computer saw between its frames can deny one.
  void testify_between(Tuning& tuning, double center_hz, Findings& findings) const;
  [[nodiscard]] View view_of(const Reading& reading, double center_hz);

  const Source& source_;
  const StreamInfo& info_;
  const ScanPlan& plan_;
  const SignaturePlans& signatures_;
  const Listeners& listeners_;
  Revisits revisits_;
  DetectorSettings detection_;
  std::map<double, Tuning> tunings_;
  std::shared_ptr<UsualLevels> usual_levels_ = std::make_shared<UsualLevels>();
  uint64_t correlations_ = 0;
};

}  // namespace mpsense

#pragma once

#include "core/scan/analyzer.h"
#include "core/sensing/energy/detector.h"
#include "core/sensing/signatures/evidence.h"
#include "core/sensing/stitcher.h"

namespace mpsense {

/// Keeps what each tuning has shown in the open interval, and judges it when the interval ends.
class Surveyor {
 public:
  /// `info` is the source's, with what the user has added. Throws UsageError when the plan does not fit it.
  Surveyor(const Source& source, const StreamInfo& info, const ScanPlan& plan, const SignaturePlans& signatures,
           FrameShape shape);

  void add(const Job& job, Findings&& findings);
  [[nodiscard]] bool empty() const;
  /// Judges what a tuning has shown so far, and changes nothing.
  [[nodiscard]] Survey preview(double center_hz);

  /// Judges each tuning that was visited, fills in the report's effort, clipping and revisit time, and starts
  /// the next interval.
  [[nodiscard]] std::vector<Hop> survey_hops(Report& report);

 private:
  struct Tuning {
    Detector detector;
    std::unique_ptr<Evidence> evidence;
    Exposure exposure;
    SparseTally sparse;
    double observed_s = 0;
    std::optional<int64_t> last_visit;
  };

  [[nodiscard]] Tuning& tuning_at(double center_hz);
  [[nodiscard]] Survey survey(Tuning& tuning, double center_hz) const;
  void lend_floors(std::vector<Hop>& hops);

  const Source& source_;
  const StreamInfo& info_;
  const ScanPlan& plan_;
  const SignaturePlans& signatures_;
  DetectorSettings detection_;
  std::map<double, Tuning> tunings_;
  std::optional<double> last_center_hz_;
  uint64_t correlations_ = 0;
  double revisit_s_ = 0;
};

}  // namespace mpsense

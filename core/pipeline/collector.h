#pragma once

#include "core/correlation/compressive/mode_chooser.h"
#include "core/detection/energy/detector.h"
#include "core/detection/stitcher.h"
#include "core/pipeline/analyzer.h"

namespace mpsense {

/// Gathers findings in stream order, and makes a report at the end of each interval.
class Collector {
 public:
  /// Throws UsageError when the plan does not fit the source.
  Collector(const Source& source, const ScanPlan& plan, FrameShape shape, size_t threads,
            const ScanObserver& observer);

  void add(const Job& job, Findings&& findings);
  /// Reports the last, shorter interval. Throws Error when the stream ended without one usable frame.
  void finish(bool stopped);

  /// Ends the intervals before a job's, and says whether what they showed allows compressive sensing.
  [[nodiscard]] bool allows_recovery(const Job& job);

 private:
  struct Tuning {
    Detector detector;
    Exposure exposure;
    SparseTally sparse;
    double observed_s = 0;
    std::optional<int64_t> last_visit;
  };

  void close_until(int64_t index);
  void close(Stretch time);
  [[nodiscard]] std::vector<Hop> survey_hops(Report& report);
  [[nodiscard]] Survey survey(Tuning& tuning, double center_hz) const;
  void warn(const Report& report);

  const Source& source_;
  const StreamInfo& info_;
  const ScanPlan& plan_;
  const ScanObserver& observer_;
  DetectorSettings detection_;
  Intervals intervals_;
  size_t threads_;
  std::vector<Band> bands_;
  std::map<double, Tuning> tunings_;
  std::vector<Loss> losses_;
  ModeChooser chooser_;
  uint64_t correlations_ = 0;
  std::optional<double> last_center_hz_;
  int64_t interval_ = 0;
  int64_t now_ = 0;
  double busy_s_ = 0;
  double revisit_s_ = 0;
  uint64_t all_frames_ = 0;
  uint64_t usable_frames_ = 0;
  uint64_t broken_frames_ = 0;
  double next_clip_warning_s_ = 0;
  bool warned_of_slow_sweep_ = false;
};

}  // namespace mpsense

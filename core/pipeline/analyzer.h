#pragma once

#include "core/correlation/compressive/sparse_tally.h"
#include "core/detection/energy/integrator.h"
#include "core/pipeline/feeder.h"
#include "core/pipeline/scan_plan.h"

namespace mpsense {

/// What one job showed.
struct Findings {
  Exposure exposure;  ///< Of a compressive job, only the counts of frames.
  SparseTally sparse;
  uint64_t correlations = 0;
  double observed_share = 0;  ///< Of the job's time.
  size_t broken_frames = 0;   ///< Holding NaN or infinity.
  double busy_s = 0;
  Trace trace;
};

/// Turns jobs into findings. One thread an object.
class Analyzer {
 public:
  Analyzer(std::unique_ptr<Correlator> correlator, const StreamInfo& info, const ScanPlan& plan, bool traces);

  [[nodiscard]] Findings analyze(const Job& job, const std::stop_token& stop);

  /// Tries recovery on a job's first frames, and adds what that cost to the next findings.
  [[nodiscard]] SparseTally probe(const Job& job);

 private:
  /// The samples of frame `i`. They are converted a few frames at a time, so that they stay in the cache.
  [[nodiscard]] std::span<const float> frame_of(const Job& job, size_t i);
  void add_baseline(Trace& trace);
  void finish_trace(Findings& findings, double weight) const;

  std::unique_ptr<Correlator> correlator_;
  std::unique_ptr<Correlator> baseline_;
  FrameShape shape_;
  SampleFormat format_;
  std::optional<double> rail_;
  size_t max_rows_;
  bool traces_;
  bool compare_;
  Integrator integrator_;
  std::optional<SparseSensor> sensor_;
  uint64_t probe_correlations_ = 0;
  Floats window_;
  Floats windowed_;
  Floats samples_;
  Stretch converted_;
};

}  // namespace mpsense

#pragma once

#include "core/scan/device_pacer.h"
#include "core/scan/feeder.h"
#include "core/scan/listener.h"
#include "core/scan/signature_plans.h"
#include "core/sensing/bearings/pair_sweep.h"
#include "core/sensing/emissions/cells.h"
#include "core/sensing/energy/integrator.h"
#include "core/sensing/pulses/spark_blanker.h"
#include "core/sensing/signatures/searcher.h"
#include "core/sensing/sparse/sparse_tally.h"

namespace mpsense {

/// What one job showed.
struct Analysis {
  Exposure exposure;  ///< Of a compressive job, only the counts of frames.
  Exposure between;   ///< The frames that a slow device had no time for, as the computer saw them.
  SparseTally sparse;
  std::vector<Glimpse> glimpses;
  std::vector<Listener::Account> accounts;
  uint64_t correlations = 0;
  double observed_share = 0;   ///< Of the job's time.
  size_t broken_frames = 0;    ///< Holding NaN or infinity.
  size_t dead_frames = 0;      ///< Those, and the ones that never change.
  size_t unpaired_frames = 0;  ///< Of no use for bearings, since a channel clipped or was dead.
  std::optional<double> rail;  ///< Where the samples clipped, if that is not where they were expected to.
  double frames_s = 0;         ///< The time that the frames took the computer, and that the whole job took.
  double busy_s = 0;
  Trace trace;
  CellFrames cells;    ///< Only when emissions are wanted.
  PairSpectrum pairs;  ///< Only when bearings are.
};

/// Turns jobs into analyses. One thread an object.
class Analyzer {
 public:
  Analyzer(std::unique_ptr<Correlator> correlator, const StreamInfo& info, const ScanPlan& plan,
           const SignaturePlans& signatures, const ScanObserver& observer);

  [[nodiscard]] Analysis analyze(const Job& job, const std::stop_token& stop);
  /// Then searches the job's looks for signatures, which may take far longer than its frames.
  void search(const Job& job, Analysis& analysis);

  /// Tries recovery on a job's first frames, and adds what that cost to the next analysis.
  [[nodiscard]] SparseTally probe(const Job& job);

 private:
  /// The samples of frame `i`. They are converted a few frames at a time, so that they stay in the cache.
  [[nodiscard]] std::span<const float> frame_of(const Job& job, size_t i);
  /// How many frames a start-up glitch takes, for the stream's first job.
  [[nodiscard]] size_t glitch_frames(const Job& job);
  /// Sweeps frame `i`, which is in `windowed_`.
  void sweep(const Job& job, size_t i, const FrameHealth& health, Integrator& integrator, Exposure& exposure,
             CellFrames& cells) const;
  /// Sweeps the frames from `first` on together, and returns true, if there is nothing unusual in any of them.
  [[nodiscard]] bool sweep_batch(const Job& job, size_t first, RailFinder& rails, Exposure& exposure);
  /// Adds frame `i` of both channels, of which the first is in `windowed_`.
  void add_pair(const Job& job, size_t i, const FrameHealth& first, Analysis& analysis);
  /// Now and then, checks that a job's samples are what they claim to be.
  void examine(const Job& job, Exposure& exposure);
  void add_baseline(Trace& trace);
  void finish_trace(Analysis& analysis, double weight) const;

  std::unique_ptr<Correlator> correlator_;
  std::unique_ptr<Correlator> baseline_;
  const SignaturePlans& signatures_;
  std::optional<Searcher> searcher_;
  double rate_hz_;
  FrameShape shape_;
  SampleFormat format_;
  std::optional<double> rail_;
  size_t max_rows_;
  bool traces_;
  bool emissions_;
  bool compare_;
  Integrator integrator_;
  SampleExaminer examiner_;
  std::optional<SparseSensor> sensor_;
  std::optional<PairSweep> pair_sweep_;
  std::optional<SparkBlanker> sparks_;
  std::optional<DevicePacer> pacer_;
  std::optional<Integrator> between_;
  uint64_t probe_correlations_ = 0;
  Floats window_;
  Floats windowed_;
  Floats second_;  ///< Channel 1's frame.
  Floats second_windowed_;
  Floats samples_;
  std::optional<FrameBatch> batch_;
  Stretch converted_;
};

}  // namespace mpsense

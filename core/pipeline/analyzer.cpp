#include "core/pipeline/analyzer.h"

#include "core/base/utc.h"
#include "core/base/vectors.h"
#include "core/engine/fft_correlator.h"
#include "core/engine/window.h"

namespace mpsense {
namespace {

/// Keeps the rows and snapshots of all tunings under about 50 MB.
size_t rows_for(size_t bins, size_t tunings) {
  return std::clamp<size_t>((2U << 20U) / (bins * std::max<size_t>(tunings, 1)), 4, 128);
}

}  // namespace

Analyzer::Analyzer(std::unique_ptr<Correlator> correlator, const StreamInfo& info, const ScanPlan& plan,
                   bool traces)
    : correlator_(std::move(correlator)),
      baseline_(plan.compare && traces ? make_fft_correlator(correlator_->shape()) : nullptr),
      shape_(correlator_->shape()),
      format_(info.format),
      max_rows_(rows_for(shape_.samples, info.centers_hz.size())),
      traces_(traces),
      integrator_(*correlator_),
      window_(make_window(shape_)),
      windowed_(window_.size()),
      samples_(block_frames * window_.size()) {}

std::span<const float> Analyzer::frame_of(const Job& job, size_t i) {
  const size_t start = job.starts[i];
  if (i % block_frames == 0) {
    const size_t end = job.starts[std::min(i + block_frames, job.starts.size()) - 1] + shape_.samples;
    converted_ = {int64_t(start), int64_t(end)};
    format_.convert(std::span(job.bytes).subspan(start * format_.sample_bytes()),
                    std::span(samples_).first((end - start) * format_.components()));
  }
  return std::span(samples_).subspan((start - converted_.begin) * format_.components(), shape_.operands());
}

void Analyzer::add_baseline(Trace& trace) {
  Aligned<Complex> amplitudes(shape_.samples);
  Floats power(shape_.samples);
  baseline_->sweep(windowed_, amplitudes);
  powers_in_order(amplitudes, shape_.real, power);
  trace.baseline.resize(power.size());
  add_scaled(power, 1, trace.baseline);
}

Findings Analyzer::analyze(const Job& job, const std::stop_token& stop) {
  const double began = steady_seconds();
  Findings findings{.exposure = {.max_rows = max_rows_}};
  Exposure& exposure = findings.exposure;
  exposure.reach(job.first_frame + job.starts.size());
  double weight = 0;
  for (size_t i = 0; i < job.starts.size(); ++i) {
    // A quick job is finished, so that the last report is whole; a slow backend is cut short.
    if (stop.stop_requested() && steady_seconds() - began > 0.2) break;
    const auto frame = frame_of(job, i);
    const FrameHealth health = examine(frame, shape_, window_);
    findings.broken_frames += size_t(!health.finite);
    if (!health.usable()) continue;
    multiply(frame, window_, windowed_);
    integrator_.add(windowed_, health, job.first_frame + i, exposure);
    if (baseline_) add_baseline(findings.trace);
    weight += health.alive;
    ++exposure.frames;
    exposure.clipped_frames += uint64_t(health.clipped > 0);
    exposure.ruined_frames += uint64_t(health.ruined());
  }
  integrator_.flush(exposure);
  if (weight > 0) findings.observed_share = weight / double(job.starts.size());
  if (traces_ && weight > 0) {
    Trace& trace = findings.trace;
    trace.power.resize(shape_.samples);
    for (const Row& row : exposure.rows)
      add_scaled(row.sum, float(1 / weight), std::span(trace.power).first(row.sum.size()));
    scale(trace.baseline, float(1 / weight), trace.baseline);
  }
  findings.busy_s = steady_seconds() - began;
  return findings;
}

}  // namespace mpsense

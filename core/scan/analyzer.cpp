#include "core/scan/analyzer.h"

#include <utility>
#include "core/base/utc.h"
#include "core/correlator/engine/fft_correlator.h"
#include "core/dsp/vectors.h"
#include "core/dsp/window.h"
#include "core/scan/pulse_listener.h"

namespace mpsense {
namespace {

/// A receiver's filters ring, or are still empty, as it starts. That shows as a change of the whole spectrum,
/// its quietest fifth included, by this ratio, in the first frames alone, with steady frames after them.
constexpr size_t longest_glitch = 2;
constexpr size_t glitch_context = 8;
constexpr double glitch_quantile = 0.2;
constexpr float glitch_ratio = 2;
/// A burst's splatter lifts the whole spectrum too, but one band stands this much higher than the rest, and
/// than it does afterwards.
constexpr float burst_ratio = 300;
/// Should an interval hold fewer frames than were foreseen, this still leaves it an eighth of its rows. A scan
/// for emissions reads the rows before the interval ends, and foresees none.
constexpr uint64_t most_foresight = 8;
/// The samples are examined this often, in stream time. A long job of a slow stream is examined once for so
/// many samples, which bounds the cost.
constexpr double examine_every_s = 0.02;
constexpr size_t samples_an_examination = 1U << 16U;

/// Whether the first frames hold a transmission, away from the DC spike.
bool opens_with_burst(std::span<const std::vector<float>> powers, size_t frames, size_t lobe_bins, bool real) {
  const size_t bins = powers[0].size();
  return std::ranges::any_of(powers.first(frames), [&](const std::vector<float>& frame) {
    const auto top = size_t(std::ranges::max_element(frame) - frame.begin());
    const auto stays = [&](const std::vector<float>& later) { return burst_ratio * later[top] > frame[top]; };
    return (real ? top : std::min(top, bins - top)) > lobe_bins &&
           frame[top] > burst_ratio * quantile(frame, 0.5) &&
           std::ranges::none_of(powers.last(powers.size() - longest_glitch - 2), stays);
  });
}

void count_frame(const FrameHealth& health, Exposure& exposure) {
  ++exposure.frames;
  exposure.clipped_frames += uint64_t(health.clipped > 0);
  exposure.ruined_frames += uint64_t(health.ruined());
}

/// Keeps the rows and snapshots of all tunings under about 30 MB.
size_t rows_for(size_t bins, size_t tunings) {
  return std::clamp<size_t>((2U << 20U) / (bins * std::max<size_t>(tunings, 1)), 4, 128);
}

}  // namespace

Analyzer::Analyzer(std::unique_ptr<Correlator> correlator, const StreamInfo& info, const ScanPlan& plan,
                   const SignaturePlans& signatures, const ScanObserver& observer)
    : correlator_(std::move(correlator)),
      baseline_(plan.device_sweeps || (observer.trace && (plan.compare || plan.mode != Mode::sweep))
                    ? make_fft_correlator(correlator_->shape())
                    : nullptr),
      signatures_(signatures),
      rate_hz_(info.rate_hz),
      shape_(correlator_->shape()),
      format_(info.format),
      rail_(info.receiver.rail),
      max_rows_(rows_for(shape_.samples, info.centers_hz.size())),
      traces_(bool(observer.trace)),
      emissions_(observer.emission && plan.mode == Mode::sweep),
      compare_(plan.compare),
      integrator_(*correlator_),
      window_(make_window(shape_)),
      windowed_(window_.size()),
      samples_(FrameBatch::frames * window_.size()) {
  if (plan.mode != Mode::sweep) sensor_.emplace(*correlator_, plan.compressive);
  if (hears_pulses(info, plan) && !shape_.real) sparks_.emplace(rate_hz_, window_);
  if (plan.device_sweeps) {
    pacer_.emplace(info, plan.interval_s, *plan.device_sweeps);
    between_.emplace(*baseline_);
  }
  // The others need each frame's own samples or powers.
  if (FrameBatch::suits(shape_) && correlator_->mix_for({1, 0}) && !emissions_ && !(traces_ && compare_) &&
      !pacer_ && !plan.bearings.wanted)
    batch_.emplace(window_);
  if (!plan.bearings.wanted) return;
  pair_sweep_.emplace(*correlator_,
                      dc_bin({.looks = {shape_}, .rate_hz = rate_hz_, .receiver = info.receiver}));
  second_ = second_windowed_ = windowed_;
}

void Analyzer::sweep(const Job& job, size_t i, const FrameHealth& health, Integrator& integrator,
                     Exposure& exposure, CellFrames& cells) const {
  const auto power = integrator.add(windowed_, health, job.first_frame + i, exposure);
  if (!emissions_) return;
  cells.add(job.held.begin + int64_t(job.starts[i]), power, Looks{shape_}.lobe_bins(),
            integrator.ghost_ratio(health.clipped > 0));
}

bool Analyzer::sweep_batch(const Job& job, size_t first, RailFinder& rails, Exposure& exposure) {
  if (!batch_ || job.compressive || job.clipped > 0 || first + FrameBatch::frames > job.starts.size())
    return false;
  const auto starts = std::span(job.starts).subspan(first, FrameBatch::frames);
  const bool integers = format_ == cs16_format;
  const char* bytes = &job.bytes[starts[0] * format_.sample_bytes()];
  if (!integers && format_ != cf32_format) {
    const auto floats = std::span(samples_).first(2 * (starts.back() - starts[0] + shape_.samples));
    format_.convert({bytes, std::to_address(job.bytes.end())}, floats);
    bytes = reinterpret_cast<const char*>(floats.data());
  }
  FrameBatch::Each<const char*> frames{};
  for (size_t i = 0; i < frames.size(); ++i)
    frames[i] = bytes + (starts[i] - starts[0]) * (integers ? cs16_format : cf32_format).sample_bytes();
  const auto sizes = batch_->load(frames, integers);
  if (!sizes) return false;
  FrameBatch::Each<FrameHealth> healths;
  RailFinder later = rails;
  for (size_t i = 0; i < frames.size(); ++i) {
    const auto health = plain_health((*sizes)[i], window_, rail_);
    if (!health || (sparks_ && sparks_->may_have_sparks(*health))) return false;
    if (!later.passes(health->peak)) {
      format_.convert(std::span(job.bytes).subspan(starts[i] * format_.sample_bytes()), windowed_);
      if (later.clipped_share(windowed_, health->peak) > 0) return false;
    }
    healths[i] = *health;
  }
  if (!integrator_.add(*batch_, healths, job.first_frame + first, exposure)) return false;
  rails = later;
  exposure.frames += FrameBatch::frames;
  return true;
}

void Analyzer::add_pair(const Job& job, size_t i, const FrameHealth& first, Analysis& analysis) {
  format_.convert(std::span(job.bytes).subspan(job.starts[i] * format_.sample_bytes()), second_, 1);
  const FrameHealth second = window_frame(second_, shape_, window_, second_windowed_, rail_);
  if (!second.usable() || first.ruined() || second.ruined()) {
    ++analysis.unpaired_frames;
    return;
  }
  const auto powers = pair_sweep_->sweep(windowed_, second_windowed_);
  analysis.pairs.add(powers);
  if (emissions_) analysis.cells.add_pairs(powers);
}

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

void Analyzer::examine(const Job& job, Exposure& exposure) {
  const auto turn_of = [&](int64_t index) { return int64_t(double(index) / rate_hz_ / examine_every_s); };
  const auto turns =
      size_t(std::max<int64_t>(job.first_frame == 0, turn_of(job.time.end) - turn_of(job.time.begin)));
  const auto held = size_t(job.held.end - job.held.begin);
  if (turns == 0 || exposure.frames == 0 || held < SampleExaminer::samples) return;
  const size_t count = std::min(turns, 1 + held / samples_an_examination);
  Floats values(SampleExaminer::samples * format_.components());
  for (size_t i = 0; i < count; ++i) {
    const size_t first = (held - SampleExaminer::samples) * (2 * i + 1) / (2 * count);
    format_.convert(std::span(job.bytes).subspan(first * format_.sample_bytes()), values);
    exposure.examined.add(examiner_.examine(values, format_.real, format_.step() > 0));
  }
}

void Analyzer::search(const Job& job, Analysis& analysis) {
  const double began = steady_seconds();
  for (const Look& look : job.looks) {
    if (!searcher_) searcher_.emplace(*correlator_);
    analysis.glimpses.push_back(searcher_->search({look, format_, rate_hz_, job.center_hz},
                                                  *signatures_.of(job.center_hz),
                                                  signatures_.blind_surprise()));
  }
  analysis.busy_s += steady_seconds() - began;
}

size_t Analyzer::glitch_frames(const Job& job) {
  if (job.held.begin > 0 || job.first_frame > 0 || job.starts.size() < glitch_context) return 0;
  if (!baseline_) baseline_ = make_fft_correlator(shape_);
  Aligned<Complex> amplitudes(shape_.samples);
  std::vector<float> levels;
  std::vector<std::vector<float>> spectra;
  for (size_t i = 0; i < glitch_context; ++i) {
    multiply(frame_of(job, i), window_, windowed_);
    baseline_->sweep(windowed_, amplitudes);
    std::vector<float> powers(amplitudes.size());
    norms(amplitudes, powers);
    if (!std::ranges::all_of(powers, [](float power) { return std::isfinite(power); })) return 0;
    levels.push_back(quantile(powers, glitch_quantile));
    spectra.push_back(std::move(powers));
  }
  const auto [lowest, highest] = std::ranges::minmax(std::span(levels).subspan(longest_glitch));
  size_t frames = longest_glitch;
  while (frames > 0 && levels[frames - 1] < glitch_ratio * highest &&
         glitch_ratio * levels[frames - 1] > lowest)
    --frames;
  const bool burst = opens_with_burst(spectra, frames, Looks{shape_}.lobe_bins(), shape_.real);
  return highest < glitch_ratio * lowest && !burst ? frames : 0;
}

void Analyzer::add_baseline(Trace& trace) {
  Aligned<Complex> amplitudes(shape_.samples);
  Floats power(shape_.samples);
  baseline_->sweep(windowed_, amplitudes);
  powers_in_order(amplitudes, shape_.real, power);
  trace.baseline.resize(power.size());
  add_scaled(power, 1, trace.baseline);
}

SparseTally Analyzer::probe(const Job& job) {
  SparseTally tally;
  for (size_t i = 0; i < std::min(job.starts.size(), block_frames); ++i) {
    if (window_frame(frame_of(job, i), shape_, window_, windowed_).usable()) sensor_->add(windowed_, tally);
  }
  probe_correlations_ = tally.frames * sensor_->correlations();
  return tally;
}

void Analyzer::finish_trace(Analysis& analysis, double weight) const {
  Trace& trace = analysis.trace;
  trace.power.resize(shape_.samples);
  for (const Row& row : analysis.exposure.rows)
    add_scaled(row.sum, float(1 / weight), std::span(trace.power).first(row.sum.size()));
  scale(trace.baseline, float(1 / weight), trace.baseline);
  if (analysis.sparse.frames == 0) return;
  const double floor = analysis.sparse.unexplained * Looks{shape_}.noise_bins() / double(shape_.samples);
  std::ranges::transform(analysis.sparse.power, trace.power.begin(),
                         [&](float sum) { return float((sum + floor) / weight); });
  for (size_t i = 0; i < windowed_.size(); i += format_.components()) trace.waveform.push_back(windowed_[i]);
  trace.recovered_waveform = sensor_->waveform();
}

Analysis Analyzer::analyze(const Job& job, const std::stop_token& stop) {
  const double began = steady_seconds();
  Analysis analysis{.exposure = {.max_rows = max_rows_}, .between = {.max_rows = max_rows_}};
  Exposure& exposure = analysis.exposure;
  // Finer rows and snapshots would be made only to be merged and thrown away.
  const uint64_t frames = job.first_frame + job.starts.size();
  exposure.reach(std::clamp(job.foreseen_frames, frames, emissions_ ? frames : most_foresight * frames));
  analysis.between.reach(frames);
  if (pacer_ && job.first_frame == 0) pacer_->begin_tuning();
  double weight = 0;
  double device_s = 0;
  RailFinder rails(shape_.real, format_.step());
  const size_t glitch = glitch_frames(job);
  const size_t cell_bins = Looks{shape_}.lobe_bins();
  if (emissions_) analysis.cells.power.reserve(job.starts.size() * shape_.samples / cell_bins);
  for (size_t i = 0; i < job.starts.size(); ++i) {
    // A quick job is finished, so that the last report is whole; a slow backend is cut short.
    if (stop.stop_requested() && steady_seconds() - began > 0.2) break;
    if (i % FrameBatch::frames == 0 && i >= glitch && sweep_batch(job, i, rails, exposure)) {
      weight += FrameBatch::frames;
      i += FrameBatch::frames - 1;
      continue;
    }
    std::span<const float> frame = frame_of(job, i);
    FrameHealth health = window_frame(frame, shape_, window_, windowed_, rail_);
    if (const auto clean = sparks_ ? sparks_->blank(frame, health) : frame.first(0); !clean.empty()) {
      frame = clean;
      health = window_frame(frame, shape_, window_, windowed_, rail_);
    }
    if (health.usable() && health.clipped == 0) health.clipped = rails.clipped_share(frame, health.peak);
    health.clipped = std::max(health.clipped, job.clipped);
    analysis.broken_frames += size_t(!health.finite);
    analysis.dead_frames += size_t(!health.usable());
    const int64_t start = job.held.begin + int64_t(job.starts[i]);
    // A squelch leaves exact zeros between bursts.
    if (emissions_ && health.finite && !health.usable())
      analysis.cells.add_silence(start, shape_.samples / cell_bins);
    if (!health.usable() || i < glitch) continue;
    if (pacer_ && !pacer_->wants(start)) {
      sweep(job, i, health, *between_, analysis.between, analysis.cells);
      count_frame(health, analysis.between);
      continue;
    }
    const double frame_began = pacer_ ? steady_seconds() : 0;
    if (job.compressive) {
      sensor_->add(windowed_, analysis.sparse);
    } else {
      sweep(job, i, health, integrator_, exposure, analysis.cells);
      if (pair_sweep_) add_pair(job, i, health, analysis);
    }
    if (traces_ && (compare_ || job.compressive)) add_baseline(analysis.trace);
    weight += health.alive;
    count_frame(health, exposure);
    if (!pacer_) continue;
    const double took_s = steady_seconds() - frame_began;
    pacer_->swept(start, took_s);
    device_s += took_s;
  }
  integrator_.flush(exposure);
  if (between_) between_->flush(analysis.between);
  analysis.rail = rails.rail();
  examine(job, exposure);
  if (weight > 0) analysis.observed_share = weight / double(job.starts.size());
  if (traces_ && weight > 0) finish_trace(analysis, weight);
  analysis.correlations = std::exchange(probe_correlations_, 0) +
                          exposure.frames * (job.compressive ? sensor_->correlations() : 2 * shape_.samples);
  analysis.busy_s = steady_seconds() - began;
  analysis.frames_s = analysis.busy_s - device_s;
  return analysis;
}

}  // namespace mpsense

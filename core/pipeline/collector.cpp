#include "core/pipeline/collector.h"

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// A loss longer than this leaves no hole in its interval: a whole transmission could hide in it.
constexpr double longest_harmless_loss_s = 0.1;

std::vector<Band> bands_to_report(const StreamInfo& info, const ScanPlan& plan) {
  const std::vector<Band> sampled = unite(info.sampled());
  for (const Band band : plan.bands) {
    if (std::ranges::none_of(sampled, [&](Band part) { return part.overlaps(band); })) {
      throw UsageError("--band {} lies outside {}, which covers {}", format_band(band), info.name,
                       format_band(sampled.front().hull(sampled.back())));
    }
  }
  if (!plan.bands.empty()) return unite(plan.bands);
  return info.bands.empty() ? sampled : unite(info.bands);
}

}  // namespace

Collector::Collector(const Source& source, const ScanPlan& plan, FrameShape shape, size_t threads,
                     const ScanObserver& observer)
    : source_(source),
      info_(source.info()),
      plan_(plan),
      observer_(observer),
      detection_{.looks = {shape, plan.overlap},
                 .rate_hz = info_.rate_hz,
                 .pfa = plan.pfa / double(info_.centers_hz.size()),
                 .threshold_dbfs = plan.threshold_dbfs,
                 .sample_step = info_.format.step(),
                 .receiver = info_.receiver},
      intervals_{plan.interval_s * info_.rate_hz},
      threads_(threads),
      bands_(bands_to_report(info_, plan)),
      chooser_(plan.compressive.measurements) {
  const Survey grid = blank_survey(detection_, 0);
  const auto& reference = plan.noise_reference;
  if (reference &&
      (reference->bins.size() != grid.bins.size() || std::abs(reference->bin_hz / grid.bin_hz - 1) > 1e-3)) {
    throw UsageError(
        "the noise reference has bins of {}, and the source of {}; record it at the same sample rate",
        format_hz(reference->bin_hz, 6), format_hz(grid.bin_hz, 6));
  }
}

void Collector::add(const Job& job, Findings&& findings) {
  losses_.insert(losses_.end(), job.losses.begin(), job.losses.end());
  if (!job.starts.empty()) {
    close_until(intervals_.start(job.interval));
    Tuning& tuning = tunings_.try_emplace(job.center_hz, Tuning{Detector(detection_)}).first->second;
    all_frames_ += job.starts.size();
    usable_frames_ += findings.exposure.frames;
    if (broken_frames_ == 0 && findings.broken_frames > 0) {
      log_warning("{}: NaN or infinite samples near {}; frames that hold any are skipped", info_.name,
                  format_seconds(double(job.time.begin) / info_.rate_hz));
    }
    broken_frames_ += findings.broken_frames;
    busy_s_ += findings.busy_s;
    tuning.exposure.merge(std::move(findings.exposure));
    tuning.sparse.merge(std::move(findings.sparse));
    correlations_ += findings.correlations;
    tuning.observed_s += findings.observed_share * double(job.time.end - job.time.begin) / info_.rate_hz;
    if (std::exchange(last_center_hz_, job.center_hz) != job.center_hz) {
      revisit_s_ = std::max(
          revisit_s_, double(job.time.begin - tuning.last_visit.value_or(job.time.begin)) / info_.rate_hz);
      tuning.last_visit = job.time.begin;
    }
    if (Trace& trace = findings.trace; !trace.power.empty()) {
      const FrameShape shape = detection_.looks.shape;
      trace.offset_s = double(job.time.end) / info_.rate_hz;
      trace.center_hz = job.center_hz;
      trace.bin_hz = info_.rate_hz / double(shape.period());
      trace.first_hz = info_.band_at(job.center_hz).lo_hz;
      observer_.trace(std::move(trace));
    }
  }
  now_ = std::max(now_, job.done_until);
  close_until(now_);
  if (observer_.progress) observer_.progress(double(now_) / info_.rate_hz);
}

void Collector::close_until(int64_t index) {
  for (const int64_t open = intervals_.holding(index); interval_ < open;) {
    // A long stretch with no samples is one report.
    const bool empty =
        std::ranges::all_of(tunings_, [](const auto& entry) { return entry.second.exposure.frames == 0; });
    const int64_t first = std::exchange(interval_, empty ? open : interval_ + 1);
    close({intervals_.start(first), intervals_.start(interval_)});
  }
}

void Collector::finish(bool stopped) {
  if (!stopped && !info_.live && usable_frames_ == 0) {
    if (broken_frames_ > 0)
      throw Error("{}: every frame holds NaN or infinite samples; check --format", info_.name);
    if (all_frames_ > 0)
      throw Error("{}: the samples never change (all zeros?), so there is nothing to sense", info_.name);
    throw Error("{}: too short: no stretch of its {} samples fills a frame of {}; lower --bins", info_.name,
                now_, detection_.looks.shape.samples);
  }
  if (now_ > intervals_.start(interval_)) close({intervals_.start(interval_), now_});
}

bool Collector::allows_recovery(const Job& job) {
  losses_.insert(losses_.end(), job.losses.begin(), job.losses.end());
  close_until(intervals_.start(job.interval));
  return chooser_.allows_recovery();
}

Survey Collector::survey(Tuning& tuning, double center_hz) const {
  const auto& reference = plan_.noise_reference;
  if (tuning.sparse.frames > 0) {
    Survey recovered = survey_sparse(tuning.sparse, detection_, center_hz, reference);
    blank_if_clipped(tuning.exposure, recovered.bins);
    return recovered;
  }
  if (reference) return tuning.detector.detect_against(tuning.exposure, center_hz, *reference, true);
  Survey own = tuning.detector.detect(tuning.exposure, center_hz);
  // A floor 6 dB above the noise outside the band is a signal that fills it. Receivers are flat to half of
  // that.
  const auto outer = float(source_.outer_noise().value_or(0) * own.noise_bins * own.bin_hz);
  if (outer == 0 || own.noise() < 4 * outer) return own;
  std::ranges::fill(own.bins, Bin{.state = State::hole, .floor = 2 * outer});
  return tuning.detector.detect_against(tuning.exposure, center_hz, own, false);
}

std::vector<Hop> Collector::survey_hops(Report& report) {
  double energy = 0;
  double unexplained = 0;
  std::vector<Hop> hops;
  std::vector<Tuning*> visited;
  double frames = 0;
  for (auto& [center, tuning] : tunings_) {
    if (tuning.exposure.frames == 0) continue;
    energy += tuning.sparse.energy;
    unexplained += tuning.sparse.unexplained;
    hops.push_back({survey(tuning, center), center, info_.band_at(center), info_.usable_at(center),
                    center + info_.receiver.dc_offset_hz.value_or(0), tuning.observed_s});
    visited.push_back(&tuning);
    frames += double(tuning.exposure.frames);
    report.clipped += double(tuning.exposure.clipped_frames);
  }
  report.clipped /= std::max(frames, 1.0);
  report.effort = {energy > 0, energy > 0 ? unexplained / energy : 0, std::exchange(correlations_, 0),
                   uint64_t(frames) * 2 * detection_.looks.shape.samples};
  if (report.effort.compressive) return hops;
  // A signal that fills a hop looks like its floor, so the true floor is handed on from hop to hop, both ways.
  const auto borrow_floor = [&](size_t to, size_t from) {
    if (!filled_by_signal(hops[to], hops[from])) return;
    hops[to].survey = visited[to]->detector.detect_against(visited[to]->exposure, hops[to].center_hz,
                                                           hops[from].survey, false);
  };
  for (size_t i = 1; i < hops.size(); ++i) borrow_floor(i, i - 1);
  for (size_t i = hops.size(); i > 1; --i) borrow_floor(i - 2, i - 1);
  return hops;
}

void Collector::close(Stretch time) {
  Report report{.utc = source_.utc_at(time.begin),
                .offset_s = double(time.begin) / info_.rate_hz,
                .duration_s = double(time.end - time.begin) / info_.rate_hz,
                .span = bands_.front().hull(bands_.back()),
                .bin_hz = info_.rate_hz / double(detection_.looks.shape.period())};
  std::vector<Hop> hops = survey_hops(report);
  double lost_s = 0;
  for (const auto& [lost, fault] : losses_) {
    if (lost.begin >= time.end) continue;
    report.gaps += int(fault.empty() && lost.begin >= time.begin);
    if (!fault.empty()) report.fault = fault;
    lost_s += double(std::min(lost.end, time.end) - std::max(lost.begin, time.begin)) / info_.rate_hz;
  }
  const bool outage =
      !report.fault.empty() || lost_s > std::min(longest_harmless_loss_s, report.duration_s / 2);
  for (Hop& hop : hops) {
    for (Bin& bin : hop.survey.bins) bin.state = outage && bin.state == State::hole ? State::outage : bin.state;
  }
  report.gaps = std::max(report.gaps, int(outage));
  stitch(hops, bands_, !info_.bands.empty(), report);
  report.revisit_s = std::exchange(revisit_s_, 0);
  report.load = std::exchange(busy_s_, 0) / report.duration_s / double(threads_);
  std::erase_if(losses_,
                [&](const Loss& loss) { return loss.time.begin < time.end && loss.time.end <= time.end; });
  for (auto& [center, tuning] : tunings_) {
    tuning.exposure = {};
    tuning.sparse = {};
    tuning.observed_s = 0;
  }
  chooser_.learn(report);
  warn(report);
  observer_.report(report);
}

void Collector::warn(const Report& report) {
  if (report.clipped > 0 && report.offset_s >= next_clip_warning_s_) {
    log_warning("the ADC clipped in {:.3g}% of frames at {}, which makes false signals; lower the gain",
                100 * report.clipped, format_seconds(report.offset_s));
    next_clip_warning_s_ = report.offset_s + 600;
  }
  if (info_.live && report.fault.empty() && report.revisit_s > plan_.interval_s &&
      std::ranges::count(report.unknown, State::no_samples, &Unknown::reason) > long(bands_.size()) - 1 &&
      !std::exchange(warned_of_slow_sweep_, true)) {
    log_warning("a sweep takes {}, so each report misses part of the band; raise --interval or --rate",
                format_seconds(report.revisit_s));
  }
}

}  // namespace mpsense

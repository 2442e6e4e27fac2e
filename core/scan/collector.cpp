#include "core/scan/collector.h"

#include "core/base/error.h"
#include "core/base/scratch.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {

namespace {

/// From here on, a report needs tens of megabytes. They come from the heap of whichever thread collects, while
/// the frames' memory goes back to the others'.
constexpr size_t many_tunings = 64;

}  // namespace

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

Collector::Collector(const Source& source, const StreamInfo& info, const ScanPlan& plan,
                     const SignaturePlans& signatures, const Listeners& listeners, FrameShape shape,
                     size_t threads, const ScanObserver& observer, Lookout* lookout)
    : source_(source),
      info_(info),
      plan_(plan),
      observer_(observer),
      listeners_(listeners),
      lookout_(lookout),
      shape_(shape),
      intervals_{plan.interval_s * info.rate_hz},
      threads_(threads),
      bands_(bands_to_report(info, plan)),
      surveyor_(source, info, plan, signatures, listeners, shape),
      judge_({plan.free_below_dbfs, plan.ignored, plan.vet_hole}),
      ledger_(info.rate_hz),
      advisor_(info, plan, bands_.size()),
      chooser_(plan.compressive.measurements) {
  const Band span = bands_.front().hull(bands_.back());
  if (plan.explain_hz && !span.contains(*plan.explain_hz))
    throw UsageError("--explain {} lies outside the scan, which covers {}", format_hz(*plan.explain_hz),
                     format_band(span));
  if (observer.emission) emissions_.emplace(source, info, plan, shape, bands_, observer);
}

void Collector::add(const Job& job, Analysis&& analysis) {
  const double began = steady_seconds();
  ledger_.add(job.losses);
  if (!job.starts.empty()) {
    close_until(intervals_.start(job.interval));
    advisor_.note(job, analysis);
    ledger_.add_dead(double(analysis.dead_frames) / double(job.starts.size()) *
                     double(job.time.end - job.time.begin));
  }
  if (Trace& trace = analysis.trace; !trace.power.empty()) {
    trace.offset_s = double(job.time.end) / info_.rate_hz;
    trace.duration_s = double(job.time.end - job.time.begin) / info_.rate_hz;
    trace.center_hz = job.center_hz;
    trace.bin_hz = bin_hz();
    trace.first_hz = info_.band_at(job.center_hz).lo_hz;
    observer_.trace(std::move(trace));
  }
  busy_s_ += analysis.busy_s;
  pairs_.add(analysis.pairs.bins, analysis.pairs.frames);
  CellFrames cells = std::move(analysis.cells);
  std::vector<Emission> heard;
  for (const Listener::Account& account : analysis.accounts) account(heard);
  if (emissions_) emissions_->adopt(std::move(heard));
  surveyor_.add(job, std::move(analysis));
  if (emissions_) emissions_->add(job, std::move(cells), surveyor_);
  busy_s_ += steady_seconds() - began;
  now_ = std::max(now_, job.done_until);
  close_until(now_);
  if (observer_.progress) observer_.progress(double(now_) / info_.rate_hz);
}

void Collector::close_until(int64_t index) {
  for (const int64_t open = intervals_.holding(index); interval_ < open;) {
    // A long stretch with no samples is one report.
    const int64_t first = std::exchange(interval_, surveyor_.empty() ? open : interval_ + 1);
    close({intervals_.start(first), intervals_.start(interval_)});
    if (info_.centers_hz.size() > many_tunings) release_free_memory();
  }
}

void Collector::finish(bool stopped) {
  if (!stopped && !info_.live) advisor_.check_any_usable(now_, shape_.samples);
  if (now_ > intervals_.start(interval_)) close({intervals_.start(interval_), now_});
  if (emissions_) emissions_->finish();
}

bool Collector::allows_recovery(const Job& job) {
  ledger_.add(job.losses);
  close_until(intervals_.start(job.interval));
  return chooser_.allows_recovery();
}

void Collector::close(Stretch time) {
  Report report{.utc = source_.utc_at(time.begin),
                .offset_s = double(time.begin) / info_.rate_hz,
                .duration_s = double(time.end - time.begin) / info_.rate_hz,
                .span = bands_.front().hull(bands_.back()),
                .bin_hz = bin_hz()};
  Hops hops = surveyor_.survey_hops(report);
  if (info_.centers_hz.size() > many_tunings) release_free_memory();
  const Finding losses = ledger_.settle(time, report);
  double wanted_hz = 0;
  for (const Band band : bands_) wanted_hz += band.width_hz();
  for (size_t i = 0; i < hops.views.size(); ++i) {
    View& view = hops.views[i];
    view.evidence.add(losses.says, losses.figures);
    for (const Band band : bands_) report.coverage += hops.observed_s[i] * view.heard.shared_hz(band);
  }
  report.coverage = std::min(1.0, report.coverage / wanted_hz / report.duration_s);
  if (lookout_ != nullptr) lookout_->learn(hops);
  judge_.judge(hops.views, hops.signatures, bands_, report);
  needs_.post(time.end, surveyor_.attend(report));
  for (const auto& listener : listeners_.all()) listener->describe(report);
  const PairSpectrum pairs = std::exchange(pairs_, {});
  const Survey paired = pairs.frames > 0 && !hops.views.empty() ? hops.views[0].evidence.survey() : Survey();
  for (Signal& signal : report.occupied)
    signal.bearing =
        pairs.bearing_in(signal.band, signal.center_hz, paired, {shape_, plan_.overlap}, plan_.bearings);
  if (emissions_) emissions_->close_interval(hops, report);
  report.load = std::exchange(busy_s_, 0) / report.duration_s / double(threads_);
  chooser_.learn(report);
  advisor_.note(report);
  label_report(plan_.channels, report);
  observer_.report(report);
}

}  // namespace mpsense

#include "core/scan/log_scan.h"

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/scan/remedies.h"
#include "core/sensing/judge/judge.h"
#include "core/sensing/logs/log_detector.h"
#include "core/sources/power_log/log_timeline.h"

namespace mpsense {
namespace {

/// The first reports wait for each other, so that they too are judged with a scatter and a floor learnt over
/// time.
constexpr size_t first_reports = 6;
constexpr size_t most_first_bins = 1U << 21U;
/// They wait no longer than this for a writer that is still running.
constexpr double live_patience_s = 3;
/// Where a log's time goes back, its sample time goes on after a gap of this length.
constexpr double restart_gap_s = 1;

Band band_of(const LogInterval& interval) {
  Band band = interval.rows.begin()->first.band;
  for (const auto& [layout, sum] : interval.rows) band = band.hull(layout.band);
  return band;
}

double coverage_of(const LogInterval& interval, std::span<const Band> bands) {
  double heard = 0;
  double wanted_hz = 0;
  for (const Band band : bands) {
    wanted_hz += band.width_hz();
    for (const auto& [layout, sum] : interval.rows)
      heard += std::min(sum.heard_s, sum.spanned_s) * layout.band.shared_hz(band);
  }
  return std::min(1.0, heard / wanted_hz / interval.duration_s);
}

/// Turns intervals into reports.
class LogReporter {
 public:
  LogReporter(const ScanPlan& plan, const ScanObserver& observer, const LogInput& input)
      : name_(input.name),
        plan_(plan),
        observer_(observer),
        bands_(unite(plan.bands)),
        detector_(plan.pfa, plan.threshold_dbfs),
        judge_({plan.free_below_dbfs, plan.ignored, plan.vet_hole}),
        wait_until_s_(input.live ? steady_seconds() + live_patience_s : HUGE_VAL) {}

  void add(LogInterval&& interval) {
    const Band band = band_of(interval);
    logged_ = logged_ ? logged_->hull(band) : band;
    const auto holds = [&](Band wanted) {
      return std::ranges::any_of(interval.rows,
                                 [&](const auto& row) { return row.first.band.overlaps(wanted); });
    };
    if (done_ || (!bands_.empty() && std::ranges::none_of(bands_, holds))) return;
    for (const auto& [layout, sum] : interval.rows) bins_seen_ += layout.bins;
    held_.push_back(std::move(interval));
    if (++intervals_seen_ >= first_reports || bins_seen_ > most_first_bins || steady_seconds() > wait_until_s_)
      flush();
  }

  void flush() {
    if (held_.empty()) return;
    const std::vector<LogInterval> intervals = std::exchange(held_, {});
    const std::vector<std::vector<View>> views = detector_.detect(intervals);
    for (size_t i = 0; i < intervals.size() && !done_; ++i) report(intervals[i], views[i]);
  }

  void finish() {
    flush();
    if (intervals_seen_ == 0 && logged_)
      throw UsageError("--band lies outside the log, which covers {}", format_band(*logged_));
  }

  [[nodiscard]] bool done() const { return done_; }

 private:
  void report(const LogInterval& interval, std::span<const View> views) {
    if (end_utc_) {
      const double gap_s = interval.utc - *end_utc_;
      // Adding a duration to a moment rounds by a quarter of a microsecond.
      if (std::abs(gap_s) > 1e-6) offset_s_ += gap_s > 0 ? gap_s : restart_gap_s;
    }
    const double last_s = plan_.duration_s.value_or(HUGE_VAL);
    done_ = offset_s_ >= last_s;
    if (done_) return;
    const std::vector<Band> bands = bands_.empty() ? std::vector{band_of(interval)} : bands_;
    Report report{.utc = interval.utc,
                  .offset_s = offset_s_,
                  .duration_s = interval.duration_s,
                  .span = bands.front().hull(bands.back()),
                  .bin_hz = views[0].evidence.survey().bin_hz,
                  .coverage = coverage_of(interval, bands)};
    judge_.judge(views, {}, bands, report);
    if (!report.surveys.empty()) report.bin_hz = report.surveys[0].bin_hz;
    remedies_.warn_of(report, name_);
    offset_s_ += interval.duration_s;
    end_utc_ = interval.utc + interval.duration_s;
    done_ = offset_s_ >= last_s;
    label_report(plan_.channels, report);
    observer_.report(report);
  }

  std::string name_;
  const ScanPlan& plan_;
  const ScanObserver& observer_;
  std::vector<Band> bands_;
  LogDetector detector_;
  Judge judge_;
  Remedies remedies_;
  double wait_until_s_;
  std::vector<LogInterval> held_;
  size_t intervals_seen_ = 0;
  size_t bins_seen_ = 0;
  std::optional<Band> logged_;
  std::optional<double> end_utc_;
  double offset_s_ = 0;
  bool done_ = false;
};

}  // namespace

void scan_power_log(PowerLog& log, const ScanPlan& plan, const ScanObserver& observer,
                    const std::stop_token& stop) {
  LogReporter reporter(plan, observer, log.input());
  LogTimeline timeline(std::min(plan.interval_s, plan.duration_s.value_or(HUGE_VAL)),
                       [&](LogInterval&& interval) { reporter.add(std::move(interval)); });
  bool warned = false;
  while (!stop.stop_requested() && !reporter.done()) {
    std::optional<LogRow> row = log.next();
    if (!row) break;
    const double utc = row->utc;
    if (!timeline.add(std::move(*row)) && !std::exchange(warned, true)) {
      log_warning(
          "{}: its time goes back to {}, so reports overlap; if summer time ended there, set TZ to the "
          "log's own zone",
          log.input().name, format_utc(utc));
    }
  }
  timeline.finish();
  reporter.finish();
}

}  // namespace mpsense

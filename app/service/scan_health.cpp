#include "app/service/scan_health.h"

#include <array>

#include "core/model/metrics_page.h"

namespace mpsense {
namespace {

std::string_view radio_state(const Report& report) {
  if (!report.fault.empty()) return "fault";
  return report.holes.empty() && report.occupied.empty() ? "deaf" : "streaming";
}

}  // namespace

void ScanHealth::write(const Report& report) {
  double unknown_hz = 0;
  for (const Unknown& unknown : report.unknown) unknown_hz += unknown.band.width_hz();
  const std::scoped_lock lock(mutex_);
  figures_ = {.reports = figures_.reports + 1,
              .gaps = figures_.gaps + report.gaps,
              .reported_s = figures_.reported_s + report.duration_s,
              .observed_s = figures_.observed_s + report.duration_s * report.coverage,
              .state = radio_state(report),
              .coverage = report.coverage,
              .clipped = report.clipped,
              .unknown_share = unknown_hz / report.span.width_hz(),
              .load = report.load,
              .signals = double(report.occupied.size()),
              .noise_dbfs = report.noise_dbfs};
}

void ScanHealth::add_metrics(MetricsPage& page) const {
  std::unique_lock lock(mutex_);
  const Figures now = figures_;
  lock.unlock();
  page.gauges("build_info", "The program's version.", "version",
              std::array{MetricsPage::Sample{MPSENSE_VERSION, 1}});
  std::vector<MetricsPage::Sample> states;
  for (const char* state : {"starting", "streaming", "deaf", "fault"})
    states.push_back({state, double(now.state == state)});
  page.gauges("radio_state", "1 for the state of the source in the last report, and 0 for the others.", "state",
              states);
  page.gauge("last_report_age_seconds", "The time since the last report, or since the scan began.",
             steady_seconds() - now.written_s);
  page.counter("reports_total", "Reports made.", now.reports);
  page.counter("gaps_total", "Overflows and other losses of samples.", now.gaps);
  page.counter("reported_seconds_total", "The time that the reports span.", now.reported_s);
  page.counter("observed_seconds_total", "The part of that time that was examined.", now.observed_s);
  if (now.reports == 0) return;
  page.gauge("coverage_ratio", "The share of the last report's time that was examined.", now.coverage);
  page.gauge("clipped_ratio", "The share of the last report's frames in which the ADC clipped.", now.clipped);
  page.gauge("unknown_ratio", "The share of the last report's span that is unknown.", now.unknown_share);
  page.gauge("load_ratio", "The engine's time over the last report's, for each thread.", now.load);
  page.gauge("signals", "The signals in the last report.", now.signals);
  if (now.noise_dbfs) page.gauge("noise_dbfs", "The noise in one bin of the last report.", *now.noise_dbfs);
}

}  // namespace mpsense

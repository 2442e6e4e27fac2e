#include "app/cli/commands.h"
#include "app/cli/progress_bar.h"
#include "app/options/scan_options.h"
#include "app/service/scan.h"
#include "app/service/service_notices.h"
#include "core/history/history_text.h"
#include "core/planning/channel_text.h"

namespace mpsense {
namespace {

std::string service_status(const Report& report) {
  if (!report.fault.empty()) return report.fault;
  return fmt::format("Signals: {}, holes: {}, coverage: {:.0f}%", report.occupied.size(), report.holes.size(),
                     100 * report.coverage);
}

void scan(const Settings& settings, const std::stop_token& stop) {
  const OutputSettings& output = settings.output;
  Scan scan(settings, stop);
  const StreamInfo& info = scan.info();
  const Presentation& presentation = scan.presentation();
  HoleTracker tracker(output.hole_rules);
  const auto print_events = [&](std::vector<HoleEvent> events) {
    for (HoleEvent& event : events) {
      event.hole.stretch.label = channels_within(scan.channels(), event.hole.stretch.band);
      scan.announce(event_json(event, presentation));
      write_out((output.json ? event_json : event_text)(event, presentation));
    }
  };
  ServiceNotices service;
  service.ready(settings.plan.interval_s);
  ProgressBar bar;
  ScanObserver observer{[&](Report& report) {
    service.alive(service_status(report));
    if (output.csv == "-") return;
    bar.clear();
    if (output.json || !(output.events || settings.emissions.list || settings.emissions.alerts))
      write_out(report_with_verdicts(report, scan.channels(), presentation, output.json));
    if (output.events) print_events(tracker.add(report));
  }};
  if (info.duration_s) {
    const double total_s = std::min(*info.duration_s, settings.plan.duration_s.value_or(HUGE_VAL));
    observer.progress = [&, total_s](double offset_s) { bar.show(offset_s / total_s, info.name); };
  }
  try {
    scan.run(observer, stop, [&](const std::string& lines) {
      if (output.csv == "-") return;
      bar.clear();
      write_out(lines);
    });
  } catch (const Error&) {
    // Whoever follows the events must not be left believing in a hole.
    print_events(tracker.finish());
    throw;
  }
  print_events(tracker.finish());
}

}  // namespace

Command scan_command() {
  const auto settings = std::make_shared<Settings>();
  return {.name = "scan",
          .summary = "Report the signals and holes in a recording, a scene or a radio's band",
          .examples =
              "mpsense scan sim --duration 3\n"
              "mpsense scan uhd --band 2400M:2483.5M\n"
              "mpsense scan uhd --plan uhf-tv-us --interval 5\n"
              "mpsense scan soapy:driver=rtlsdr --band 88M:108M --interval 10 --csv fm.csv\n"
              "mpsense scan g001_433.92M_250k.cu8 --emissions\n"
              "mpsense scan capture.bin --format cs16 --rate 10M --center 2.44G --json\n"
              "rtl_sdr -f 868.3M -s 2.4M - | mpsense scan - --format cu8 --rate 2.4M --center 868.3M",
          .arguments = {source_argument(settings->source)},
          .required_arguments = 1,
          .options = scan_options(*settings),
          .run = [settings](const std::stop_token& stop) { scan(*settings, stop); }};
}

}  // namespace mpsense

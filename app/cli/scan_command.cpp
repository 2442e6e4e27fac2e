#include "app/cli/commands.h"
#include "app/cli/progress_bar.h"
#include "app/options/scan_options.h"
#include "app/service/scan_lines.h"
#include "app/service/service_notices.h"

namespace mpsense {
namespace {

std::string service_status(const Report& report) {
  if (!report.fault.empty()) return report.fault;
  return fmt::format("Signals: {}, holes: {}, coverage: {:.0f}%", report.occupied.size(), report.holes.size(),
                     100 * report.coverage);
}

void scan(const Settings& settings, const std::stop_token& stop) {
  std::optional<Scan> scan(std::in_place, settings, stop);
  const StreamInfo info = scan->info();
  const bool live = scan->outputs().live();
  Spool out("-", scan->outputs().spool_limits(), stop);
  OutputTrouble trouble(true, !scan->outputs().any());
  std::optional<ServiceNotices> service(std::in_place);
  service->ready(settings.plan.interval_s);
  ProgressBar bar;
  ScanObserver observer{[&](Report& report) { service->alive(service_status(report)); }};
  if (info.duration_s) {
    const double total_s = std::min(*info.duration_s, settings.plan.duration_s.value_or(HUGE_VAL));
    observer.progress = [&, total_s](double offset_s) { bar.show(offset_s / total_s, info.name); };
  }
  const auto print = [&](const std::string& lines) {
    bar.clear();
    trouble.shield([&] { out.write(lines); });
  };
  run_printing(*scan, observer, stop, print, [&] { return out.admits(); });
  // The radio and the files are let go first, since a reader such as `less` may take its time.
  service.reset();
  scan.reset();
  trouble.shield([&] { out.finish(HUGE_VAL); });
  if (trouble.failure() && !live) throw Error("{}", *trouble.failure());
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

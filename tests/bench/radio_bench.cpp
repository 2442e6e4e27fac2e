#include <set>

#include "core/base/file.h"
#include "core/base/resources.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "tests/bench/bench.h"
#include "tests/support/files.h"
#include "tests/support/radios.h"

namespace mpsense {
namespace {

/// The share of the time for which each program examines samples, sweeping the FM band on the RTL-SDR stand-in.
void bench_sweep(Table& table) {
  constexpr int seconds = 8;
  const TempFolder folder;
  const std::string dongle = with_dongle(find_resource(scene_files, "bands"));
  // A row of rtl_power holds its bins' width and the number of frames, each of which lasts one over that width.
  double theirs_s = 0;
  const std::string rows =
      run_shell(folder, fmt::format("{}rtl_power -f 88M:108M:2.5k -i 1 -e {}", dongle, seconds)).out;
  std::set<std::string_view> stamps;
  for (const std::string_view row : split(rows, "\n")) {
    const auto fields = split(row, ",");
    stamps.insert(fields.at(1));
    theirs_s += parse_number(fields.at(5)) / parse_number(fields.at(4));
  }
  // Our frames overlap by half, and each takes 2048 correlations.
  double ours_s = 0;
  int whole = 0;
  for (const Json& report :
       run_shell(folder, fmt::format("{}mpsense scan soapy:driver=rtlsdr --band 88M:108M --json --duration {}",
                                     dongle, seconds))
           .lines()) {
    ours_s += report["correlations"].get<double>() / 2048 / 2 / report["bin_hz"].get<double>();
    whole += int(report["unknown"].empty());
  }
  const double theirs = theirs_s / double(stamps.size());
  add_result(table, "FM band on the RTL-SDR stand-in: time examined, over rtl_power's",
             ours_s / seconds / theirs, ">= 2",
             fmt::format("{:.0f}% against {:.0f}%; {} of {} reports saw all of the band",
                         100 * ours_s / seconds, 100 * theirs, whole, seconds));
}

struct LiveRun {
  double least_coverage = 1;
  double revisit_s = 0;
  double megabytes = 0;
};

LiveRun run_live(const std::string& options, const std::string& environment = "") {
  const TempFolder folder;
  const std::string reports = folder.path("reports");
  const std::string command =
      fmt::format("env {} {}/mpsense scan {} -q --json", environment, program_folder().string(), options);
  LiveRun run{.megabytes = cost_of(command, 1, reports).megabytes};
  // The first report holds the start-up.
  for (const Json& report : Outcome{.out = read_file(reports)}.lines()) {
    if (report["offset_s"] == 0) continue;
    run.least_coverage = std::min<double>(run.least_coverage, report["coverage"]);
    run.revisit_s = report.value("revisit_s", 0.0);
  }
  return run;
}

void add_coverage(Table& table, const std::string& what, const LiveRun& run, const std::string& target) {
  add_result(table, what + ": lowest coverage", run.least_coverage, target,
             fmt::format("{:.0f} MB", run.megabytes));
}

}  // namespace

void bench_radio(Table& table) {
  bench_sweep(table);
  const std::string b210 = "uhd:type=virtual,replay=1,buffer=0.028 --center 530M --rate 56M --duration 8 ";
  add_coverage(table, "Virtual USRP at 56 MS/s in the TV band", run_live(b210), "1");
  add_coverage(table, "The same with relu", run_live(b210 + "--law relu"), "");
  add_coverage(table, "Virtual USRP at 200 MS/s for a minute",
               run_live("uhd:type=virtual,replay=1,top_rate=200M,widest_filter=160M --center 2G --rate 200M "
                        "--duration 60"),
               "1, in 300 MB");
  add_coverage(table, "Compressive mode on the RTL-SDR stand-in at 2.4 MS/s",
               run_live("soapy:driver=rtlsdr --center 98M --rate 2.4M --mode compressive --duration 8",
                        with_dongle(find_resource(scene_files, "bands"))),
               "1");
  const std::string hopping = "uhd:type=virtual,replay=1 --rate 20M --interval 4 --duration 12 --band 1000M:";
  const LiveRun narrow = run_live(hopping + "1100M");
  const LiveRun wide = run_live(hopping + "2000M");
  add_result(table, "A band ten times as wide: time for a sweep", wide.revisit_s / narrow.revisit_s, "<= 10",
             fmt::format("{} against {}", format_seconds(wide.revisit_s), format_seconds(narrow.revisit_s)));
  add_result(table, "A band ten times as wide: memory", wide.megabytes / narrow.megabytes, "<= 10",
             fmt::format("{:.0f} MB", wide.megabytes));
}

}  // namespace mpsense

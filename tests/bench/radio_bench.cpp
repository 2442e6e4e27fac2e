#include <map>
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
  double sweep_s = 0;
  double megabytes = 0;
  Json last;
};

LiveRun run_live(const std::string& options, const std::string& environment = "",
                 const std::string& program = program_folder() / "mpsense") {
  const TempFolder folder;
  const std::string reports = folder.path("reports");
  const std::string command = fmt::format("env {} {} scan {} -q --json", environment, program, options);
  LiveRun run{.megabytes = cost_of(command, 1, reports).megabytes};
  // The first report holds the start-up.
  for (const Json& report : Outcome{.out = read_file(reports)}.lines()) {
    if (report["offset_s"] == 0) continue;
    run.least_coverage = std::min<double>(run.least_coverage, report["coverage"]);
    run.revisit_s = std::max(run.revisit_s, report.value("revisit_s", 0.0));
    run.sweep_s = report.value("sweep_s", run.revisit_s);
    run.last = report;
  }
  return run;
}

void add_coverage(Table& table, const std::string& what, const LiveRun& run, const std::string& target) {
  add_result(table, what + ": lowest coverage", run.least_coverage, target,
             fmt::format("{:.0f} MB", run.megabytes));
}

/// For each standard, the SNR down to which the median hole rules it out.
std::map<std::string, float> depths_in(const Json& report) {
  std::map<std::string, std::vector<float>> all;
  for (const Json& hole : report["holes"]) {
    if (!hole.contains("signatures")) continue;
    for (const auto& [standard, snr_db] : hole["signatures"].items()) all[standard].push_back(snr_db);
  }
  std::map<std::string, float> medians;
  for (const auto& [standard, depths] : all) medians[standard] = quantile(depths, 0.5);
  return medians;
}

void bench_hopping(Table& table) {
  // Tunings are 3/8 of the rate apart. The virtual USRP locks in 2 ms, and is given 1 ms more to settle.
  constexpr double rate_hz = 25e6;
  constexpr double step_hz = 0.375 * rate_hz;
  constexpr double retune_s = 0.003;
  const std::string band = " --rate 25M --interval 2 --duration 12 --band 100M:";
  const std::string sweep = "uhd:type=virtual" + band;
  // With nothing on the air, the virtual radio holds no waveforms, which would count as the scan's memory.
  const TempFolder folder;
  const std::string quiet =
      "uhd:type=virtual,scene=" + folder.write("quiet.toml", "rate = '1M'\nnoise_dbfs_hz = -135\n") + band;
  const double one_tuning_mb = run_live(quiet + "110M").megabytes;
  const double all_tunings_mb = run_live(quiet + "6000M").megabytes;
  const LiveRun wide = run_live(sweep + "6000M");
  add_result(table, "100 MHz to 6 GHz: a sweep's time over the sum of its lock and settling times",
             wide.sweep_s / (retune_s * 5900e6 / step_hz / 2), "", format_seconds(wide.sweep_s));
  add_result(table, "The same: memory for each tuning (kB)",
             1e3 * (all_tunings_mb - one_tuning_mb) / (5900e6 / step_hz), "<= 50",
             fmt::format("{:.0f} MB in all, and {:.0f} with the usual scene", all_tunings_mb, wide.megabytes));
  const auto release = release_program(table);
  if (!release) return;
  const LiveRun before = run_live(sweep + "6000M", "", *release);
  add_result(table, "The same: a sweep's time over release 0.2.0's", wide.sweep_s / before.sweep_s, "<= 0.5",
             fmt::format("each tuning is revisited in {}, against {}", format_seconds(wide.revisit_s),
                         format_seconds(before.revisit_s)));
  const std::string tv = "uhd:type=virtual --band 470M:608M --duration 5";
  const auto now = depths_in(run_live(tv).last);
  for (const auto& [standard, then_db] : depths_in(run_live(tv, "", *release).last)) {
    add_result(table, fmt::format("After 5 s over the TV band, {}: depth less release 0.2.0's (dB)", standard),
               now.contains(standard) ? now.at(standard) - then_db : HUGE_VAL, "<= 0");
  }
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
  bench_hopping(table);
}

}  // namespace mpsense

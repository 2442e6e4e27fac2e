#include <unistd.h>
#include <set>
#include "app/resources.h"
#include "core/base/file.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/capture/sim/renderer.h"
#include "tests/bench/bench.h"
#include "tests/support/files.h"
#include "tests/support/radios.h"

namespace mpsense {
namespace {

/// The demo scene, as cs16, in lots of 2^24 samples.
std::string write_capture(const TempFolder& folder, const std::string& name, size_t lots,
                          size_t lot_samples = 1U << 24U) {
  constexpr size_t part = 1U << 16U;
  const Scene scene = read_scene(find_resource(scene_files, "demo"));
  Renderer renderer(scene);
  Floats samples(2 * part);
  std::vector<int16_t> counts(samples.size());
  OutputFile file(folder.path(name));
  for (size_t index = 0; index < lots * lot_samples; index += part) {
    renderer.render(scene.center_hz, int64_t(index), samples);
    std::ranges::transform(samples, counts.begin(),
                           [](float value) { return int16_t(std::lround(32767 * value)); });
    file.write(bytes_of(counts));
  }
  return folder.path(name);
}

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

}  // namespace

void bench_scan(Table& table) {
  constexpr size_t lots = 40;
  constexpr double samples = lots * (1U << 24U);
  const TempFolder folder;
  const std::string small = write_capture(folder, "small.cs16", 1, 1U << 18U);
  const std::string tenth = write_capture(folder, "tenth.cs16", lots / 10);
  const std::string whole = write_capture(folder, "whole.cs16", lots);
  sync();
  const auto scan = [](const std::string& file, const std::string& options, int runs = 5) {
    return cost_of(
        fmt::format("{}/mpsense scan {} -q --json --center 915M {}", program_folder().string(), file, options),
        runs);
  };
  const auto speed = [&](double seconds) { return fmt::format("{:.0f} MS/s", samples / seconds / 1e6); };
  const std::string plain = "--rate 10M --overlap 0";
  const ProgramCost start = scan(small, plain);
  const ProgramCost short_file = scan(tenth, plain);
  const ProgramCost long_file = scan(whole, plain);
  const ProgramCost one_core = scan(whole, plain + " --threads 1", 3);

  const Outcome flowgraph = run_shell(folder, "/usr/bin/python3 " MPSENSE_FLOWGRAPH " " + whole);
  if (flowgraph.status == 0) {
    const double gnu_radio_s = std::stod(flowgraph.out);
    add_result(table, "Whole scan: speed over GNU Radio's spectrum alone", gnu_radio_s / long_file.seconds,
               ">= 2", speed(long_file.seconds) + " against " + speed(gnu_radio_s));
  } else {
    table.push_back(
        {"Whole scan: speed over GNU Radio's spectrum alone", "not run", ">= 2", "install gnuradio"});
  }
  const double spgram_s = spgram_seconds() * samples / 1024;
  add_result(table, "Whole scan, one core: speed over spgramcf", spgram_s / one_core.seconds, "> 1",
             speed(one_core.seconds) + " against " + speed(spgram_s));
  add_result(table, "Whole scan: two cores over one",
             one_core.seconds / scan(whole, plain + " --threads 2", 3).seconds, ">= 1.7");
  const double sensing_s = scan(tenth, "--rate 10M").seconds;
  add_result(table, "Whole scan: speed with --emissions over speed without",
             sensing_s / scan(tenth, "--rate 10M --emissions").seconds, ">= 0.8");
  add_result(table, "A file ten times as long: time, after start-up",
             (long_file.seconds - start.seconds) / (short_file.seconds - start.seconds), "10");
  add_result(table, "A file ten times as long: memory", long_file.megabytes / short_file.megabytes, "1",
             fmt::format("{:.0f} MB; the limit is 150", long_file.megabytes));
  add_result(table, "First report on a small file (s)", start.seconds, "<= 0.3");
  for (const std::string law : {"exp", "square", "relu"}) {
    const bool slow = law == "relu";
    add_result(
        table, "Default overlap, " + law + " (MS/s)",
        samples / (slow ? 10 : 1) / 1e6 / scan(slow ? tenth : whole, "--rate 56M --law " + law, 2).seconds, "");
  }
}

void bench_radio(Table& table) {
  bench_sweep(table);
  for (const std::string law : {"exp", "relu"}) {
    const double began_s = steady_seconds();
    const double before_mb = resident_megabytes();
    double most_mb = 0;
    double lowest = 1;
    double latest_s = 0;
    scan_with("uhd:type=virtual,replay=1,buffer=0.037 --center 98M --rate 56M --duration 6 -q --law " + law,
              [&](const Report& report) {
                if (report.offset_s > 0) lowest = std::min(lowest, report.coverage);
                latest_s = std::max(latest_s, utc_now() - report.utc - report.duration_s);
                most_mb = std::max(most_mb, resident_megabytes() - before_mb);
              });
    add_result(table, "Virtual USRP at 56 MS/s, " + law + ": lowest coverage", lowest, law == "exp" ? "1" : "",
               fmt::format("reports at most {:.2f} s late, {:.0f} MB, {:.1f} s for 6 s", latest_s, most_mb,
                           steady_seconds() - began_s));
  }
}

}  // namespace mpsense

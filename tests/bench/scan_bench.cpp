#include <unistd.h>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/resources.h"
#include "core/sources/sim/renderer.h"
#include "tests/bench/bench.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

/// A shipped scene, as cs16.
std::string write_capture(const TempFolder& folder, const std::string& name, size_t samples,
                          const std::string& scene_name = "demo") {
  constexpr size_t part = 1U << 16U;
  const Scene scene = read_scene(find_resource(scene_files, scene_name));
  Renderer renderer(scene);
  Floats values(2 * part);
  std::vector<int16_t> counts(values.size());
  OutputFile file(folder.path(name));
  for (size_t index = 0; index < samples; index += part) {
    renderer.render(scene.center_hz, int64_t(index), values);
    std::ranges::transform(values, counts.begin(),
                           [](float value) { return int16_t(std::lround(32767 * value)); });
    file.write(bytes_of(counts));
  }
  return folder.path(name);
}

/// What a scan of a file costs, with today's program or another.
ProgramCost cost_of_scan(const std::string& options, int runs = 5,
                         const std::string& program = program_folder() / "mpsense") {
  return cost_of(fmt::format("{} scan {} -q --json", program, options), runs);
}

/// The two programs take turns, so that both meet the same load.
void compare_with(const std::string& release, Table& table, const std::string& what, const std::string& target,
                  double samples, const std::string& options) {
  double then_s = HUGE_VAL;
  ProgramCost now{HUGE_VAL};
  for (int turn = 0; turn < 3; ++turn) {
    then_s = std::min(then_s, cost_of_scan(options, 1, release).seconds);
    const ProgramCost cost = cost_of_scan(options, 1);
    now = {std::min(now.seconds, cost.seconds), std::max(now.megabytes, cost.megabytes)};
  }
  add_result(table, what + ": speed over release 0.2.0", then_s / now.seconds, target,
             fmt::format("{:.3g} against {:.3g} MS/s, in {:.0f} MB", samples / now.seconds / 1e6,
                         samples / then_s / 1e6, now.megabytes));
}

void compare_array_with_file(Table& table, const TempFolder& folder, const std::string& file) {
  const Outcome times = run_shell(
      folder, fmt::format("PYTHONPATH={}/../python /usr/bin/python3 " MPSENSE_BENCH "/array_scan.py {}",
                          program_folder().string(), file));
  if (times.status != 0) throw Error("the Python module failed: {}", times.err);
  const double array_s = std::stod(times.out.substr(times.out.find(' ')));
  add_result(table, "An array in Python: time over the same samples in a file", array_s / std::stod(times.out),
             "<= 1.1");
}

}  // namespace

void bench_scan(Table& table) {
  constexpr double samples = 200e6;
  constexpr size_t sparse_samples = 1U << 22U;
  const TempFolder folder;
  const std::string small = write_capture(folder, "small.cs16", 1U << 18U);
  const std::string tenth = write_capture(folder, "tenth.cs16", size_t(samples / 10));
  const std::string whole = write_capture(folder, "whole.cs16", size_t(samples));
  sync();
  const auto scan = [](const std::string& file, const std::string& options, int runs = 3) {
    return cost_of_scan(file + " --center 915M " + options, runs);
  };
  const auto speed = [&](double seconds) { return fmt::format("{:.0f} MS/s", samples / seconds / 1e6); };
  const std::string plain = "--rate 56M --overlap 0 --signatures off --pulses off";
  const ProgramCost start = scan(small, plain);
  const ProgramCost short_file = scan(tenth, plain);
  const ProgramCost long_file = scan(whole, plain);
  const ProgramCost one_core = scan(whole, plain + " --threads 1", 3);

  const Outcome flowgraph = run_shell(folder, "/usr/bin/python3 " MPSENSE_BENCH "/flowgraph.py " + whole);
  if (flowgraph.status != 0) throw Error("GNU Radio failed: {}", flowgraph.err);
  const double gnu_radio_s = std::stod(flowgraph.out);
  for (const auto& [options, target] : {std::pair{"", ">= 4"}, std::pair{" --signatures off", ">= 6"},
                                        std::pair{" --signatures off --pulses off", ""}}) {
    const double scan_s = cost_of_scan(whole + " --center 2440M --rate 56M --overlap 0" + options, 3).seconds;
    add_result(table, fmt::format("2.4 GHz, --overlap 0{}: speed over GNU Radio's spectrum alone", options),
               gnu_radio_s / scan_s, target, speed(scan_s) + " against " + speed(gnu_radio_s));
  }
  const double spgram_s = spgram_seconds() * samples / 1024;
  add_result(table, "Whole scan, one core: speed over spgramcf", spgram_s / one_core.seconds, "> 1",
             speed(one_core.seconds) + " against " + speed(spgram_s));
  add_result(table, "Whole scan: two cores over one",
             one_core.seconds / scan(whole, plain + " --threads 2", 3).seconds, ">= 1.7");
  const double sensing_s = scan(tenth, "--rate 10M").seconds;
  add_result(table, "Whole scan: speed with --emissions over speed without",
             sensing_s / scan(tenth, "--rate 10M --emissions").seconds, ">= 0.8");
  compare_array_with_file(table, folder, tenth);
  add_result(table, "A file ten times as long: time, after start-up",
             (long_file.seconds - start.seconds) / (short_file.seconds - start.seconds), "10");
  add_result(table, "A file ten times as long: memory", long_file.megabytes / short_file.megabytes, "1",
             fmt::format("{:.0f} MB; the limit is 150", long_file.megabytes));
  add_result(table, "First report on a small file (s)", start.seconds, "<= 0.3");
  const ProgramCost usual_bins = scan(whole, "--rate 56M --signatures off", 2);
  const ProgramCost more_bins = scan(whole, "--rate 56M --signatures off --bins 10240", 2);
  add_result(table, "Ten times the bins: time", more_bins.seconds / usual_bins.seconds, "1.33, as N log N");
  add_result(table, "Ten times the bins: memory", more_bins.megabytes / usual_bins.megabytes, "<= 10",
             fmt::format("{:.0f} MB", more_bins.megabytes));
  add_result(table, "Whole scan with the square law (MS/s)",
             samples / 1e6 / scan(whole, "--rate 56M --law square --signatures off", 2).seconds, "");

  const auto release = release_program(table);
  if (!release) return;
  const std::string tv = whole + " --center 530M --rate 56M";
  compare_with(*release, table, "All defaults, 56 MS/s in the TV band", ">= 1.8, in 150 MB", samples, tv);
  compare_with(*release, table, "The same with --signatures off", "", samples, tv + " --signatures off");
  compare_with(*release, table, "relu", ">= 1.5", samples / 10, tenth + " --center 915M --rate 10M --law relu");
  compare_with(*release, table, "Compressive mode on four tones", ">= 3", sparse_samples,
               write_capture(folder, "sparse.cs16", sparse_samples, "sparse") +
                   " --center 433.92M --rate 250k --mode compressive");
}

}  // namespace mpsense

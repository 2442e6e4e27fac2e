#include <benchmark/benchmark.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <map>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/utc.h"
#include "tests/bench/bench.h"

namespace mpsense {
namespace {

class Quickest final : public benchmark::BenchmarkReporter {
 public:
  double seconds = HUGE_VAL;
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type == Run::RT_Iteration)
        seconds = std::min(seconds, run.real_accumulated_time / double(run.iterations));
    }
  }
};

}  // namespace

double seconds_for(const std::function<void()>& work) {
  work();
  benchmark::ClearRegisteredBenchmarks();
  const auto loop = [&](benchmark::State& state) {
    while (state.KeepRunning()) work();
  };
  benchmark::RegisterBenchmark("work", loop)->MinTime(0.05)->Repetitions(5);
  Quickest quickest;
  benchmark::RunSpecifiedBenchmarks(&quickest);
  return quickest.seconds;
}

ProgramCost cost_of(const std::string& command, int runs, const std::string& output) {
  const std::string line = "exec " + command + " >" + output;
  ProgramCost best{HUGE_VAL};
  for (int run = 0; run < runs; ++run) {
    const double began_s = steady_seconds();
    const pid_t child = fork();
    if (child == 0) _exit(execl("/bin/sh", "sh", "-c", line.c_str(), nullptr));
    int status = 0;
    rusage usage{};
    if (wait4(child, &status, 0, &usage) < 0 || status != 0) throw Error("this failed: {}", command);
    best = {std::min(best.seconds, steady_seconds() - began_s),
            std::max(best.megabytes, double(usage.ru_maxrss) / 1e3)};
  }
  return best;
}

std::optional<std::string> release_program(Table& table) {
  if (const char* path = std::getenv("MPSENSE_BENCH_RELEASE")) return path;
  table.push_back({"Against release 0.2.0", "not run", "", "scripts/bench builds it from the git history"});
  return {};
}

void add_result(Table& table, const std::string& what, double value, const std::string& target,
                const std::string& details) {
  table.push_back(
      {what, value >= 100 ? fmt::format("{:.0f}", value) : fmt::format("{:.3g}", value), target, details});
}

}  // namespace mpsense

int main(int argc, char** argv) {
  using namespace mpsense;
  set_log_level(LogLevel::error);
  // A child starts with this process's memory, so the scans, whose memory is measured, come first.
  const std::vector<std::pair<std::string, void (*)(Table&)>> parts{{"scan", bench_scan},
                                                                    {"radio", bench_radio},
                                                                    {"engine", bench_engine},
                                                                    {"history", bench_history},
                                                                    {"channels", bench_channels},
                                                                    {"year", bench_year},
                                                                    {"pulses", bench_pulses},
                                                                    {"availability", bench_availability},
                                                                    {"preambles", bench_preambles},
                                                                    {"serve", bench_serve},
                                                                    {"modulation", bench_modulation},
                                                                    {"templates", bench_templates},
                                                                    {"fleet", bench_fleet}};
  for (const auto& [name, run] : parts) {
    if (argc > 1 && std::count(argv + 1, argv + argc, name) == 0) continue;
    Table table{{name, "Measured", "Target", ""}};
    run(table);
    write_out(table_text(table) + '\n');
  }
}

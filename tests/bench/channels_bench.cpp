#include <fmt/format.h>

#include "core/history/history_writer.h"
#include "core/model/recalled_hole.h"
#include "tests/bench/bench.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

/// 470 to 608 MHz, with a broadcaster in every fourth channel of 6 MHz and a microphone in the next one.
Report television_second(int second) {
  constexpr double start_utc = 1767571200;
  Report report{.utc = start_utc + second,
                .offset_s = double(second),
                .duration_s = 1,
                .span = {470e6, 608e6},
                .bin_hz = 25e3,
                .coverage = 1};
  double edge_hz = report.span.lo_hz;
  for (int station = 0; station < 5; ++station) {
    const double lo_hz = 482e6 + 24e6 * station;
    for (const Band band : {Band{lo_hz, lo_hz + 6e6}, Band{lo_hz + 8e6, lo_hz + 8.2e6 + 25e3 * (second % 3)}}) {
      report.holes.push_back(recalled_hole({edge_hz, band.lo_hz}, -90));
      report.occupied.push_back({.band = band, .center_hz = band.center_hz(), .bandwidth_hz = band.width_hz()});
      edge_hz = band.hi_hz;
    }
  }
  report.holes.push_back(recalled_hole({edge_hz, report.span.hi_hz}, -90));
  return report;
}

}  // namespace

void bench_channels(Table& table) {
  constexpr int day_s = 86400;
  const TempFolder folder;
  {
    HistoryWriter writer(folder.path("day.db"), "bench", Json::object());
    for (int second = 0; second < day_s; ++second) writer.write(television_second(second));
  }
  for (const auto& [what, options] :
       {std::pair{"thirty of 200 kHz", "--count 30"},
        std::pair{"thirty, clear of fifth order too", "--count 30 --fifth-clearance 50k"},
        std::pair{"as many as fit", "--count 0"}}) {
    const std::string command = fmt::format("{}/mpsense channels {} --width 200k {} --json",
                                            program_folder().string(), folder.path("day.db"), options);
    add_result(table, fmt::format("Channels from a day of the TV band: {} (s)", what),
               cost_of(command, 2).seconds, "< 5",
               fmt::format("{} found", run_shell(folder, command).lines("channel").size()));
  }
}

}  // namespace mpsense

#include <fmt/format.h>

#include "core/base/utc.h"
#include "core/history/history_writer.h"
#include "tests/bench/bench.h"
#include "tests/support/files.h"
#include "tests/support/radios.h"

namespace mpsense {

void bench_history(Table& table) {
  constexpr int day_s = 86400;
  constexpr double start_utc = 1767571200;
  const TempFolder folder;
  const std::string path = folder.path("week.db");
  std::vector<Report> reports = scan_with("sim --fast --duration 23 -q");
  std::vector<double> write_s;
  std::vector<double> memory_mb;
  std::vector<double> query_s;
  const auto query = [&](const std::string& command) {
    return cost_of(fmt::format("{}/mpsense {} {} -q --last 1d", program_folder().string(), command, path), 2)
        .seconds;
  };
  {
    HistoryWriter writer(path, "sim", Json::object());
    for (int day = 0; day < 7; ++day) {
      const double began_s = steady_seconds();
      for (int second = day * day_s; second < (day + 1) * day_s; ++second) {
        Report& report = reports[second % reports.size()];
        report.offset_s = second;
        report.utc = start_utc + second;
        writer.write(report);
      }
      write_s.push_back(steady_seconds() - began_s);
      memory_mb.push_back(resident_megabytes());
      if (day == 0 || day == 6) query_s.push_back(query("holes"));
    }
  }
  add_result(table, "History of the demo scene (MB a day)", double(std::filesystem::file_size(path)) / 7e6,
             "< 150", fmt::format("{} signals in a report", reports[0].occupied.size()));
  add_result(table, "History: memory on day 7 over day 1", memory_mb[6] / memory_mb[0], "1");
  add_result(table, "History: time to write day 7 over day 1", write_s[6] / write_s[0], "1",
             fmt::format("{:.0f} us a report", 1e6 * write_s[6] / day_s));
  add_result(table, "History: holes of one day, in a week (s)", query_s[1], "< 2",
             fmt::format("{:.2f} times that in a history of one day", query_s[1] / query_s[0]));
  add_result(table, "History: occupancy of one day, in a week (s)", query("occupancy"), "< 2");
}

}  // namespace mpsense

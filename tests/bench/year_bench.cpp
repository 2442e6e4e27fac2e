// A year of a busy band, with `--merge-after 1d`.
#include <fmt/format.h>

#include "core/base/utc.h"
#include "core/history/history_writer.h"
#include "core/history/merge_records.h"
#include "tests/bench/bench.h"
#include "tests/support/files.h"
#include "tests/support/radios.h"

namespace mpsense {
namespace {

constexpr int seconds_in_minute = 60;
constexpr int seconds_in_hour = 3600;
constexpr int seconds_in_day = 86400;
constexpr double new_year_utc = 1767225600;

constexpr double third_hz = 700e3;

/// Three minutes of reports of 35 signals: steady tones, FM and PSK, bursts, and some that come and go. Each is
/// made from a tenth of a second, so its edges wander more than a whole second's would.
std::vector<Report> third_of_band(const TempFolder& folder, int third) {
  const double center_hz = 460e6 + third * third_hz;
  std::string scene =
      fmt::format("rate = {}\ncenter = {}\nnoise_dbfs_hz = -120\nseed = {}\n", third_hz, center_hz, third + 1);
  for (int place = 0; place < 35; ++place) {
    const int k = 35 * third + place;
    scene += fmt::format("[[signal]]\nfrequency = {}\npower_dbfs = {}\n", center_hz - 315e3 + 18e3 * place,
                         -45 - k % 7 * 3);
    if (k % 5 != 0) scene += fmt::format("kind = '{}'\nbandwidth = 6e3\n", k % 2 == 0 ? "fm" : "psk");
    if (k % 10 == 1) scene += fmt::format("period = {}\non = 0.025\n", 0.06 + 2e-4 * k);
    if (k % 10 == 2) scene += fmt::format("period = {}\non = 1.2\n", 2 + 0.02 * k);
  }
  return scan_with("sim:" + folder.write("busy.toml", scene) + " --fast --interval 0.1 --duration 18 -q");
}

/// Three scans side by side, which are far quicker to make than one scene of all the signals.
std::vector<Report> busy_reports(const TempFolder& folder) {
  const auto append = [](auto& list, const auto& more) { list.insert(list.end(), more.begin(), more.end()); };
  std::vector<Report> reports = third_of_band(folder, 0);
  for (const int third : {1, 2}) {
    const std::vector<Report> upper = third_of_band(folder, third);
    for (size_t i = 0; i < reports.size(); ++i) {
      reports[i].span.hi_hz = upper.at(i).span.hi_hz;
      append(reports[i].occupied, upper[i].occupied);
      append(reports[i].holes, upper[i].holes);
      append(reports[i].unknown, upper[i].unknown);
      append(reports[i].surveys, upper[i].surveys);
    }
  }
  return reports;
}

void stamp(Report& report, int second, int duration_s) {
  report.utc = new_year_utc + second;
  report.offset_s = second;
  report.duration_s = duration_s;
}

struct Growth {
  double bytes_a_second = 0;
  double seconds_a_report = 0;
};

/// Logs two hours, and measures the last one and a half, when the file grows at its steady rate.
Growth growth_of(const std::string& path, std::vector<Report>& reports, const HistoryLimits& limits) {
  constexpr int settled_s = seconds_in_hour / 2;
  constexpr int end_s = 2 * seconds_in_hour;
  HistoryWriter writer(path, "sim", Json::object(), limits);
  auto log_until = [&, second = 0](int until_s) mutable {
    const double began_s = steady_seconds();
    for (; second < until_s; ++second) {
      stamp(reports[second % reports.size()], second, 1);
      writer.write(reports[second % reports.size()]);
    }
    const Database database(path, Database::Access::read);
    const double pages = database.value("PRAGMA page_count") - database.value("PRAGMA freelist_count");
    return Growth{pages * database.value("PRAGMA page_size"), steady_seconds() - began_s};
  };
  const Growth first = log_until(settled_s);
  const Growth rest = log_until(end_s);
  return {(rest.bytes_a_second - first.bytes_a_second) / (end_s - settled_s),
          rest.seconds_a_report / (end_s - settled_s)};
}

/// Writes the rows that 30 days of logging would leave, without writing and deleting the ones that were merged.
void write_month(const std::string& path, std::vector<Report>& reports) {
  std::vector<ReportRecord> seconds;
  for (size_t i = 0; i < reports.size(); ++i) {
    stamp(reports[i], int(i), 1);
    seconds.emplace_back(reports[i]);
  }
  std::vector<ReportRecord> minutes;
  for (auto first = seconds.begin(); seconds.end() - first >= seconds_in_minute; first += seconds_in_minute)
    minutes.push_back(merge_records({first, first + seconds_in_minute}));
  Database database(path, Database::Access::write);
  database.run("INSERT INTO runs VALUES (1, 0, 'sim', 'mpsense', '{}')");
  ReportTables tables(database);
  for (int hour = 0; hour < 30 * 24; ++hour) {
    std::vector<ReportRecord>& records = hour < 29 * 24 ? minutes : seconds;
    const int step_s = &records == &minutes ? seconds_in_minute : 1;
    database.transact([&] {
      for (int second = hour * seconds_in_hour; second < (hour + 1) * seconds_in_hour; second += step_s) {
        ReportRecord& record = records[second / step_s % records.size()];
        stamp(record.lists, second, step_s);
        tables.insert(1, record, second + step_s);
      }
    });
  }
}

}  // namespace

void bench_year(Table& table) {
  const TempFolder folder;
  std::vector<Report> reports = busy_reports(folder);
  double signals = 0;
  for (const Report& report : reports) signals += double(report.occupied.size()) / double(reports.size());
  const Growth plain = growth_of(folder.path("plain.db"), reports, {});
  const Growth merged = growth_of(folder.path("merged.db"), reports, {.merge_after_s = 600});
  add_result(
      table, "A year with --merge-after 1d (GB)",
      seconds_in_day * (plain.bytes_a_second + 364 * merged.bytes_a_second) / 1e9, "< 10",
      fmt::format("{:.0f} signals; {:.0f} MB a day, and {:.1f} MB once merged", signals,
                  plain.bytes_a_second * seconds_in_day / 1e6, merged.bytes_a_second * seconds_in_day / 1e6));
  add_result(table, "Logging with merging: time over logging without",
             merged.seconds_a_report / plain.seconds_a_report, "",
             fmt::format("{:.2f} ms a report", 1e3 * merged.seconds_a_report));

  write_month(folder.path("month.db"), reports);
  for (const char* command : {"holes", "occupancy"}) {
    const auto seconds = [&](std::string_view more) {
      return cost_of(fmt::format("{}/mpsense {} {} -q {}", program_folder().string(), command,
                                 folder.path("month.db"), more),
                     2)
          .seconds;
    };
    const double whole_s = seconds("");
    add_result(table, fmt::format("The last month of it: {} (s)", command), whole_s, "< 5",
               fmt::format("{:.2g} s for its 29 merged days", seconds("--to 2026-01-30T00:00Z")));
  }
}

}  // namespace mpsense

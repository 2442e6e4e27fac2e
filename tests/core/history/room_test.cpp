// That a history keeps to its size, and that a full disk never costs the scan.
#include <sys/resource.h>

#include <csignal>

#include "app/options/logging_options.h"
#include "core/model/metrics_page.h"
#include "tests/core/history/made_reports.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

Report crowded_second(int second) {
  std::vector<Band> signals;
  for (int k = 1; k < 20; ++k) signals.push_back({5e3 * k, 5e3 * k + 1e3});
  return second_with(second, signals);
}

double bytes_in(const TempFolder& folder) {
  double bytes = 0;
  for (const auto& entry : std::filesystem::directory_iterator(folder.path()))
    bytes += double(entry.file_size());
  return bytes;
}

/// While it exists, no file of this process can grow past a size.
class FullDisk {
 public:
  explicit FullDisk(rlim_t bytes) {
    getrlimit(RLIMIT_FSIZE, &usual_);
    const rlimit limit{bytes, usual_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  FullDisk(const FullDisk&) = delete;
  FullDisk& operator=(const FullDisk&) = delete;
  ~FullDisk() {
    setrlimit(RLIMIT_FSIZE, &usual_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  rlimit usual_{};
  sighandler_t handler_ = std::signal(SIGXFSZ, SIG_IGN);
};

TEST(HistorySize, TheFileAndItsLogStayUnderTheCapAndTheOldestGoFirst) {
  constexpr double cap_bytes = 2e6;
  constexpr int count = 700;
  const TempFolder folder;
  const std::string path = folder.path("h.db");
  HistoryWriter writer(path, "test", Json::object(), {.max_bytes = cap_bytes});
  for (int second = 0; second < count; ++second) {
    Report report = crowded_second(second);
    report.gaps = 1;
    report.fault.assign(3000, 'x');
    writer.write(report);
    ASSERT_LE(bytes_in(folder), cap_bytes) << second;
  }
  EXPECT_GT(bytes_in(folder), 0.85 * cap_bytes);
  const double kept = stored_value(path, "SELECT count(*) FROM reports");
  EXPECT_LT(kept, count);
  EXPECT_EQ(stored_value(path, "SELECT min(offset_s) FROM reports"), count - kept);
  EXPECT_EQ(stored_value(path, "SELECT count(*) FROM signals"), 19 * kept);
}

TEST(HistorySize, EmissionsGoWithTheirReportsAndANamedEmitterStays) {
  const TempFolder folder;
  const std::string path = folder.path("a.db");
  {
    HistoryWriter history(path, "test", Json::object(), {.max_bytes = 1e6});
    KnownEmitter named = bursts_between(0, 0.5, 2, 0.2);
    named.longest_s = 0.1;
    history.update({named});
    named.id = 2;
    history.update({named});
    history.name_emitter(2, "gate", "");
    for (int second = 0; second < 100; ++second) {
      const Report report = second_with(second, {});
      for (int i = 0; i < 200; ++i)
        history.note(
            {.utc = report.utc + 0.004 * i, .offset_s = report.offset_s + 0.004 * i, .duration_s = 0.001});
      history.write(report);
    }
  }
  EXPECT_LE(std::filesystem::file_size(path), 1e6);
  const double reports = stored_value(path, "SELECT count(*) FROM reports");
  EXPECT_GT(reports, 10);
  EXPECT_EQ(stored_value(path, "SELECT count(*) FROM emissions"), 200 * reports);
  EXPECT_EQ(stored_value(path, "SELECT sum(id) FROM emitters"), 2);
}

TEST(HistoryEmitters, TwoScansOfOneFileNeverShareAnId) {
  const TempFolder folder;
  HistoryWriter one(folder.path("a.db"), "test", Json::object());
  HistoryWriter other(folder.path("a.db"), "test", Json::object());
  EXPECT_EQ(one.new_emitter_id(0), 1U);
  EXPECT_EQ(other.new_emitter_id(0), 2U);
  EXPECT_EQ(one.new_emitter_id(1), 3U);
}

TEST(HistorySize, AFileThatIsTooLargeShrinksEvenInAShortScan) {
  const TempFolder folder;
  std::vector<Report> reports(1500);
  for (size_t i = 0; i < reports.size(); ++i) reports[i] = crowded_second(int(i));
  write_run(folder.path("h.db"), reports);
  ASSERT_GT(bytes_in(folder), 1e6);
  ASSERT_EQ(
      run_shell(folder, "mpsense scan sim:sparse --fast --duration 1 --db h.db --max-size '0,3 MB'").status, 0);
  EXPECT_LE(std::filesystem::file_size(folder.path("h.db")), 300e3);
  EXPECT_GT(stored_value(folder.path("h.db"), "SELECT count(*) FROM reports WHERE run_id = 1"), 50);
  EXPECT_EQ(stored_value(folder.path("h.db"), "SELECT max(offset_s) FROM reports"), 1499);
}

TEST(HistorySize, ASizeIsReadAsPeopleWriteItAndATinyOneIsRefused) {
  OutputSettings output;
  const Options options = logging_options(output);
  for (const auto& [text, bytes] :
       {std::pair{"10G", 10e9}, {"500 mb", 500e6}, {"1.5GiB", 0x1.8p30}, {"2e6", 2e6}}) {
    find_option(options, "max-size")->set(text);
    EXPECT_EQ(output.limits.max_bytes, bytes) << text;
  }
  const TempFolder folder;
  EXPECT_THAT(run_shell(folder, "mpsense scan sim --db h.db --max-size lots").err, HasSubstr("is not a size"));
  EXPECT_THAT(run_shell(folder, "mpsense scan sim --db h.db --max-size 10").err, HasSubstr("from 200k"));
  EXPECT_THAT(run_shell(folder, "mpsense scan sim --max-size 1G").err, HasSubstr("--max-size needs --db"));
}

TEST(HistoryOnAFullDisk, ReportsWaitThenTheOldestAreLostAndNoHoleSpansThem) {
  const TempFolder folder;
  const std::string path = folder.path("h.db");
  int second = 0;
  const auto clock = [&] { return ClockReading{midnight_utc + second, "boot", double(second)}; };
  HistoryWriter writer(path, "test", Json::object(), {}, clock, 10 * ReportRecord(crowded_second(0)).bytes());
  for (; second < 5; ++second) writer.write(crowded_second(second));
  MetricsPage page;
  {
    const FullDisk full(0);
    for (; second < 30; ++second) writer.write(crowded_second(second));
    writer.add_metrics(page);
  }
  EXPECT_THAT(page.text(), testing::AllOf(HasSubstr("\nmpsense_history_up 0\n"),
                                          HasSubstr("\nmpsense_history_backlog_reports 10\n"),
                                          HasSubstr("\nmpsense_history_lost_reports_total 15\n")));
  writer.write(crowded_second(second));
  const auto holes = best_holes(HistoryReader(path), {.band = {0, 4e3}}, {});
  ASSERT_EQ(holes.size(), 2);
  EXPECT_EQ(holes[0].duration_s, 11);
  EXPECT_EQ(holes[1].duration_s, 5);
}

TEST(HistoryOnAFullDisk, TheScanGoesOnAndSaysWhatItCost) {
  // The second disk is full before the file is made.
  for (const int kilobytes : {200, 1}) {
    const TempFolder folder;
    const Outcome outcome = run_shell(
        folder,
        fmt::format("(ulimit -f {}; mpsense scan sim:sparse --rate 200k --fast --duration 8 --interval 0.01 "
                    "--db h.db --json) | cat",
                    kilobytes));
    EXPECT_EQ(outcome.status, 0);
    ASSERT_EQ(outcome.lines().size(), 800) << outcome.err;
    const Database database(folder.path("h.db"), Database::Access::write);
    EXPECT_EQ(database.value("SELECT integrity_check = 'ok' FROM pragma_integrity_check"), 1);
    EXPECT_THAT(outcome.err, HasSubstr("the scan goes on"));
    EXPECT_THAT(outcome.err,
                HasSubstr(fmt::format("lacks {} of", 800 - database.value("SELECT count(*) FROM reports"))));
  }
}

TEST(HistoryOnAFullDisk, AScanOfAFileEndsWithAFailureSinceItCanBeRepeated) {
  const TempFolder folder;
  ASSERT_EQ(run_shell(folder, "mpsense scan sim:sparse --rate 200k --fast --duration 3 --record r").status, 0);
  const Outcome outcome = run_shell(folder, "(ulimit -f 1; mpsense scan r --db h.db --json) | cat");
  EXPECT_EQ(outcome.lines().size(), 3);
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("scan it again"));
}

}  // namespace
}  // namespace mpsense

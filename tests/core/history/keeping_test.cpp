// That a history loses nothing: to a leap of the clock, to a lock, or to a new version.
#include <sqlite3.h>
#include <unistd.h>

#include <future>

#include "core/base/utc.h"
#include "tests/core/history/made_reports.h"

namespace mpsense {
namespace {

constexpr double day_s = 86400;

/// A logger with `--retain 30d`, on a host whose clocks the test sets.
class HistoryRetention : public testing::Test {
 protected:
  void restart() {
    writer_.emplace(path_, "test", Json::object(), HistoryLimits{30 * day_s}, [this] { return clock_; });
  }
  void reboot() {
    clock_.boot += "+";
    clock_.uptime_s = 20;
    restart();
  }
  void log_now() {
    Report report = second_with(0, {});
    report.utc = clock_.utc - 1;
    report.holes[0].signatures = {{"dab", -double(++written_)}};
    writer_->write(report);
  }
  void pass(double seconds) {
    clock_.utc += seconds;
    clock_.uptime_s += seconds;
  }
  /// Logs one report at the end of each day, and returns the id of the oldest that is left.
  double log_days(int days) {
    for (int day = 0; day < days; ++day) {
      pass(day_s + 1);
      log_now();
    }
    return stored_value(path_, "SELECT min(id) FROM reports");
  }

  TempFolder folder_;
  std::string path_ = folder_.path("h.db");
  ClockReading clock_{midnight_utc, "boot", 100};
  std::optional<HistoryWriter> writer_;
  int written_ = 0;
};

TEST_F(HistoryRetention, ALeapForwardExpiresNothingAndReportsStillAgeInTrueTime) {
  for (const char* when : {"while logging", "between runs", "at a reboot"}) {
    SCOPED_TRACE(when);
    writer_.reset();
    std::filesystem::remove(path_);
    restart();
    ASSERT_EQ(log_days(10), 1);
    clock_.utc += 400 * day_s;
    if (when == std::string_view("between runs")) restart();
    if (when == std::string_view("at a reboot")) reboot();
    log_now();
    EXPECT_EQ(log_days(10), 1);
    restart();
    EXPECT_EQ(log_days(10), 1);
    EXPECT_EQ(log_days(1), 2);
    log_days(40);
    EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM reports"), 30);
    EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM hole_limits"), 30);
    EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM eras"), 1);
  }
}

TEST_F(HistoryRetention, ReportsFromAClockThatWasBehindOutliveItsCorrection) {
  restart();
  log_days(5);
  clock_.utc -= 50 * 365 * day_s;
  reboot();
  log_now();
  clock_.utc += 50 * 365 * day_s;
  log_days(20);
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM reports"), 26);
  log_days(15);
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM reports"), 30);
}

TEST_F(HistoryRetention, AReportStampedJustBeforeALeapIsKept) {
  restart();
  log_days(1);
  Report report = second_with(0, {});
  report.utc = clock_.utc;
  clock_.utc += 400 * day_s;
  writer_->write(report);
  log_days(2);
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM reports"), 4);
}

TEST_F(HistoryRetention, APauseBetweenRunsCountsWhileTheMachineStaysOn) {
  restart();
  log_days(5);
  pass(60 * day_s);
  restart();
  log_now();
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM reports"), 1);
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM searches"), 1);
}

TEST_F(HistoryRetention, ALeapInTheDatesOfALogExpiresNothing) {
  for (const double leap_s : {100 * day_s, 36 * 365 * day_s}) {
    for (const int leapt_reports : {1, 8}) {
      writer_.reset();
      std::filesystem::remove(path_);
      clock_.utc = midnight_utc + 200 * day_s;
      restart();
      for (int i = 0; i < 16; ++i)
        writer_->write(second_with(i + (i >= 8 && i < 8 + leapt_reports ? leap_s : 0), {}));
      writer_->finish();
      EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM reports"), 16) << leap_s << " " << leapt_reports;
    }
  }
}

TEST_F(HistoryRetention, ALogFromTheFutureExpiresNothing) {
  clock_.utc = midnight_utc + 200 * day_s;
  for (const double start_s : {0.0, 36 * 365 * day_s}) {
    restart();
    for (int i = 0; i < 3; ++i) writer_->write(second_with(start_s + i, {}));
    writer_->finish();
  }
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM reports"), 6);
}

/// A copy of a history that release 0.1.0 wrote: two runs of a scene, the second with two seconds lost.
class ReleasedHistory : public testing::Test {
 protected:
  ReleasedHistory() { folder_.write("h.db", read_file(data_file("history-0.1.0.db"))); }

  static std::string data_file(const std::string& name) {
    std::filesystem::path root = program_folder();
    while (root.has_relative_path() && !exists(root / "tests/data" / name)) root = root.parent_path();
    return root / "tests/data" / name;
  }

  /// Every column's name and every value of the documented tables, for the reports of the release.
  [[nodiscard]] std::string released_rows() const {
    sqlite3* database = nullptr;
    sqlite3_open(path_.c_str(), &database);
    std::string sql = "SELECT * FROM runs WHERE id <= 2; SELECT * FROM reports WHERE id <= 9;";
    for (const char* table : {"signals", "holes", "unknown", "gaps", "spectra"})
      sql += fmt::format("SELECT * FROM {} WHERE report_id <= 9;", table);
    sql += "SELECT hex(levels) FROM spectra WHERE report_id <= 9";
    std::string text;
    const auto append = [](void* to, int count, char** values, char** names) {
      for (int i = 0; i < count; ++i)
        *static_cast<std::string*>(to) +=
            fmt::format("{}={}\n", names[i], values[i] != nullptr ? values[i] : "NULL");
      return 0;
    };
    EXPECT_EQ(sqlite3_exec(database, sql.c_str(), append, &text, nullptr), SQLITE_OK);
    sqlite3_close(database);
    return text;
  }

  /// Every field that the release printed for this file still has its value.
  void expect_released_answers(const std::string& runner = "") const {
    const Outcome released{.out = read_file(data_file("history-0.1.0.jsonl"))};
    for (const auto& [type, command] : {std::pair{"hole", "holes"}, {"occupancy", "occupancy --raster 20k"}}) {
      const Outcome now =
          run_shell(folder_, fmt::format("{} mpsense {} h.db --to 2026-01-06T00:00Z --json", runner, command));
      const Json wanted = Json(released.lines(type)).flatten();
      const Json found = Json(now.lines(type)).flatten();
      ASSERT_EQ(now.lines(type).size(), released.lines(type).size()) << now.err;
      ASSERT_GT(wanted.size(), 100);
      for (const auto& [key, value] : wanted.items())
        EXPECT_EQ(found.value(key, Json("missing")), value) << key;
    }
  }

  TempFolder folder_;
  std::string path_ = folder_.path("h.db");
};

TEST_F(ReleasedHistory, AnswersAsItDidAndIsNotChangedByQuestions) {
  const std::string before = read_file(path_);
  expect_released_answers();
  EXPECT_EQ(run_shell(folder_, "mpsense report h.db -o r.html").status, 0);
  EXPECT_NE(run_shell(folder_, "mpsense scan sim --db h.db --band 1k:2k").status, 0);
  EXPECT_EQ(read_file(path_), before);
}

TEST_F(ReleasedHistory, KeepsEveryRowAndColumnWhenItIsAppendedTo) {
  const std::string before = released_rows();
  Report report = second_with(10 * day_s, {});
  report.holes[0].signatures = {{"dab", -18}};
  write_run(path_, {report});
  EXPECT_EQ(stored_value(path_, "PRAGMA user_version"), 3);
  EXPECT_EQ(stored_value(path_, "SELECT integrity_check = 'ok' FROM pragma_integrity_check"), 1);
  EXPECT_EQ(released_rows(), before);
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM hole_details WHERE signatures IS NULL"), 26);
  EXPECT_EQ(stored_value(path_, "SELECT report_id FROM hole_details WHERE signatures IS NOT NULL"), 10);
  expect_released_answers();
}

TEST_F(ReleasedHistory, IsMergedOnRequestAndKeepsItsOccupancy) {
  const Question question{.selection = {.to_utc = midnight_utc + day_s}, .raster_hz = 20e3};
  const Occupancy before = answer_occupancy(HistoryReader(path_), question);
  // The release's reports age from the end of its last run, by the machine's uptime.
  ClockReading clock{stored_value(path_, "SELECT max(started) FROM runs") + 10 * day_s, "boot", 100};
  HistoryWriter writer(path_, "test", Json::object(), {.merge_after_s = day_s}, [&] { return clock; });
  for (int day = 0; day < 3; ++day, clock.utc += day_s, clock.uptime_s += day_s)
    writer.write(second_with(clock.utc - midnight_utc, {}));
  writer.finish();
  EXPECT_EQ(stored_value(path_, "SELECT sum(reports) FROM merged"), 9);
  expect_same_occupancy(answer_occupancy(HistoryReader(path_), question), before, 0.002);
}

TEST_F(ReleasedHistory, ShrinksToACapThoughItWasNotMadeToShrink) {
  std::vector<Report> reports(3000);
  for (size_t i = 0; i < reports.size(); ++i) reports[i] = second_with(day_s + double(i), {{10e3, 20e3}});
  write_run(path_, reports);
  ASSERT_GT(std::filesystem::file_size(path_), 300e3);
  HistoryWriter(path_, "test", Json::object(), {.max_bytes = 200e3}).write(second_with(2 * day_s, {}));
  EXPECT_LE(std::filesystem::file_size(path_), 200e3);
  EXPECT_GT(stored_value(path_, "SELECT count(*) FROM reports"), 100);
}

TEST_F(ReleasedHistory, LosesNothingToAClockThatLeaptBeforeItsFirstNewRun) {
  const double started_utc = stored_value(path_, "SELECT max(started) FROM runs");
  ClockReading clock{started_utc + 4000 * day_s, "boot", 100};
  Report report = second_with(0, {});
  report.utc = clock.utc;
  HistoryWriter(path_, "test", Json::object(), {1000 * day_s}, [&] { return clock; }).write(report);
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM reports"), 10);
}

TEST_F(ReleasedHistory, OpensInAReadOnlyFolderBeforeAndAfterItsMigration) {
  // Root writes anywhere, unless it gives up that right.
  const std::string runner = geteuid() == 0 ? "setpriv --bounding-set -dac_override" : "";
  for (const bool migrated : {false, true}) {
    if (migrated) write_run(path_, {second_with(10 * day_s, {})});
    ASSERT_EQ(
        run_shell(folder_, "mkdir -p shelf && mv h.db shelf && ln -s shelf/h.db && chmod a-w shelf/h.db shelf")
            .status,
        0);
    const bool read_only = run_shell(folder_, runner + " sh -c '! touch shelf/x'").status == 0;
    if (read_only) {
      expect_released_answers(runner);
      EXPECT_NE(run_shell(folder_, runner + " mpsense scan sim --duration 0.1 --db h.db").status, 0);
    }
    ASSERT_EQ(run_shell(folder_, "chmod u+w shelf shelf/h.db && mv shelf/h.db h.db && rmdir shelf").status, 0);
    if (!read_only) GTEST_SKIP() << "this system cannot make a folder read-only";
  }
}

TEST_F(ReleasedHistory, AReaderDelaysItsMigrationAndNoReportIsLost) {
  std::optional<HistoryReader> reader(path_);
  HistoryWriter writer(path_, "test", Json::object());
  for (int second = 0; second < 3; ++second) writer.write(second_with(day_s + second, {}));
  EXPECT_EQ(stored_value(path_, "PRAGMA user_version"), 1);
  reader.reset();
  writer.write(second_with(day_s + 3, {}));
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM reports WHERE run_id = 3"), 4);
}

TEST(HistoryLocks, AnIdleReaderDoesNotHoldUpTheNextScan) {
  const TempFolder folder;
  write_run(folder.path("h.db"), {second_with(0, {})});
  const HistoryReader reader(folder.path("h.db"));
  EXPECT_EQ(
      run_shell(folder, "timeout -s KILL 60 mpsense scan sim:sparse --fast --duration 2 --db h.db").status, 0);
  EXPECT_EQ(stored_value(folder.path("h.db"), "SELECT count(*) FROM reports"), 3);
}

TEST(HistoryLocks, ReportsWaitForALockAndTheEndOfTheScanWaitsForThem) {
  for (const char* lock : {"BEGIN IMMEDIATE", "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE"}) {
    const TempFolder folder;
    const std::string path = folder.path("h.db");
    std::optional<Database> other(std::in_place, path, Database::Access::write);
    other->run(lock);
    HistoryWriter writer(path, "test", Json::object());
    for (int second = 0; second < 50; ++second) writer.write(second_with(second, {}));
    auto finished = std::async(std::launch::async, [&] { writer.finish(); });
    EXPECT_EQ(finished.wait_for(std::chrono::milliseconds(500)), std::future_status::timeout);
    other.reset();
    finished.get();
    EXPECT_EQ(stored_value(path, "SELECT count(*) FROM runs"), 1);
    EXPECT_EQ(best_holes(HistoryReader(path), {}, {}).at(0).duration_s, 50);
  }
}

TEST(HistoryLocks, LookingAtAFileThatThisProcessWritesKeepsItsLocks) {
  const TempFolder folder;
  const std::string path = folder.path("a ?#%20.db");
  HistoryWriter writer(path, "test", Json::object());
  const auto longest_s = [&] {
    return run_shell(folder, "mpsense holes 'a ?#%20.db' --json").lines("hole").at(0)["duration_s"];
  };
  writer.write(second_with(0, {}));
  EXPECT_TRUE(is_history(path));
  EXPECT_EQ(longest_s(), 1);
  writer.write(second_with(1, {}));
  EXPECT_EQ(longest_s(), 2);
}

}  // namespace
}  // namespace mpsense

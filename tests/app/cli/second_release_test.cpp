// tests/data/0.2.0 holds what the code of that release wrote: a history of two runs, the messages that
// delivered it, the central database that they made, and its answers. It also has a file of each other new
// format.
#include "core/base/text.h"
#include "core/fleet/central_schema.h"
#include "hw/instruments/bench_file.h"
#include "tests/core/history/made_reports.h"
#include "tests/support/delivery.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

std::string of_second_release(const std::string& name) {
  return MPSENSE_TEST_DATA "/0.2.0/" + name;
}

/// Every field that the release printed still has its value.
void expect_second_releases_answers(const TempFolder& folder, const std::string& place) {
  const Outcome released{.out = read_file(of_second_release("answers.jsonl"))};
  for (const auto& [type, command] :
       {std::pair{"hole", "holes"}, {"occupancy", "occupancy --raster 10k"}, {"emitter", "emitters"}}) {
    const Outcome now =
        run_shell(folder, fmt::format("mpsense {} {} --to 2026-01-06T00:00Z --json", command, place));
    ASSERT_FALSE(released.lines(type).empty());
    ASSERT_EQ(now.lines(type).size(), released.lines(type).size()) << now.err;
    const Json wanted = Json(released.lines(type)).flatten();
    const Json found = Json(now.lines(type)).flatten();
    for (const auto& [key, value] : wanted.items())
      EXPECT_EQ(found.value(key, Json("missing")), value) << type << key;
  }
}

/// Every row of the documented tables and views, in the columns of the release.
std::string second_releases_rows(const TestDatabase& database, const std::string& name) {
  std::string sql =
      "SELECT name, state, time, fault, backlog_reports, latitude_deg, longitude_deg, height_m FROM sensors;";
  sql += "SELECT sensor, number, started, source, program, settings, last_end FROM runs ORDER BY number;";
  for (const char* table : {"reports", "signals", "holes", "unknown", "events", "emitters"})
    sql += fmt::format(
        "SELECT to_jsonb(t) - 'run_id' - 'shortest_burst_s' - 'signatures_age_s' FROM {} AS t ORDER BY 1;",
        table);
  return database.ask(sql, name);
}

void restore_second_release(const TestDatabase& database, const std::string& name) {
  ASSERT_THAT(
      database.ask(read_file(of_second_release("central.sql")) + "SELECT version FROM mpsense.version", name),
      testing::EndsWith("\n1"));
}

TEST(SecondRelease, ItsHistoryAnswersAsItDidAndTakesAnotherRun) {
  const TempFolder folder;
  const std::string bytes = read_file(of_second_release("history.db"));
  const std::string path = folder.write("h.db", bytes);
  expect_second_releases_answers(folder, "h.db");
  EXPECT_EQ(read_file(path), bytes);
  EXPECT_GT(stored_value(path, "SELECT count(*) FROM merged"), 0);
  write_run(path, {second_with(10 * 86400, {})});
  expect_second_releases_answers(folder, "h.db");
}

TEST(SecondRelease, ItsCentralDatabaseAnswersAsItDidBeforeAndAfterItsMigration) {
  const TestDatabase database;
  restore_second_release(database, "postgres");
  const std::string rows = second_releases_rows(database, "postgres");
  EXPECT_GT(rows.size(), 10000U);
  expect_second_releases_answers(database.folder, database.url());
  EXPECT_EQ(database.ask("TABLE version"), "1");

  ClockReading clock{midnight_utc + 400 * partition_s, "boot", 100};
  CentralWriter writer(database.url(), [&] { return clock; });
  EXPECT_EQ(writer.expire(365 * partition_s), 0U);
  deliver_history(database.folder.write("h.db", read_file(of_second_release("history.db"))), "roof", writer);
  EXPECT_EQ(database.ask("TABLE version"), "3");
  EXPECT_EQ(second_releases_rows(database, "postgres"), rows);
  expect_second_releases_answers(database.folder, database.url());
  clock.uptime_s += 366 * partition_s;
  EXPECT_EQ(writer.expire(365 * partition_s), 1U);
}

TEST(SecondRelease, ItsMessagesMakeTheSameDatabaseAndGetTheSameReceipts) {
  const TestDatabase database;
  ASSERT_EQ(database.ask("CREATE DATABASE released; SELECT 1"), "1");
  restore_second_release(database, "released");
  CentralWriter writer(database.url());
  const std::string messages = read_file(of_second_release("messages.txt"));
  Json answer;
  for (const std::string_view line : split(messages, "\n")) {
    const std::string_view topic = line.substr(0, line.find(' '));
    const std::string_view payload = line.substr(topic.size() + 1);
    if (topic.ends_with("/status")) {
      writer.store({{"roof", parse_status(payload)}});
    } else if (topic.ends_with("/reports")) {
      const SensorParcel parcel{"roof", parse_parcel(payload)};
      answer = Json::parse(receipt_text(writer.store({&parcel, 1}).receipts.at(0)));
    } else if (topic.ends_with("/receipts")) {
      const Json released = Json::parse(receipt_text(parse_receipt(payload)));
      EXPECT_EQ(released, Json::parse(payload));
      for (const auto& [key, value] : released.items()) EXPECT_EQ(answer[key], value) << key;
    }
  }
  EXPECT_EQ(second_releases_rows(database, "postgres"), second_releases_rows(database, "released"));
  expect_second_releases_answers(database.folder, database.url());
}

TEST(SecondRelease, ItsRecordingKeepsItsReceiverAndItsStandardIsSearchedFor) {
  const TempFolder folder;
  const Outcome outcome =
      run_shell(folder, fmt::format("mpsense scan -q --json --bins 256 '{}'", of_second_release("recording")));
  EXPECT_EQ(outcome.err, "");
  const Json report = outcome.lines().at(0);
  EXPECT_EQ(report["duration_s"], 0.02);
  std::vector<std::string> reasons;
  for (const Json& band : report["unknown"]) reasons.push_back(band["reason"]);
  EXPECT_THAT(reasons, testing::ElementsAre("edge", "dc", "edge"));

  folder.write("s.toml", "rate = '2.048M'\ncenter = '174.928M'\nnoise_dbfs_hz = -110\n");
  const Outcome searched = run_shell(
      folder,
      fmt::format(
          "mpsense scan sim:s.toml -q --json --fast --band 174.2M:175.6M --duration 1 --signatures '{}'",
          of_second_release("standard.toml")));
  EXPECT_THAT(searched.out, testing::HasSubstr(R"("signatures":{"dab":)")) << searched.err;
}

TEST(SecondRelease, ItsBenchFileAndItsBearingCalibrationOpenWhole) {
  const BenchFile bench = read_bench_file(of_second_release("bench.toml"));
  EXPECT_EQ(bench.spi, "simulated:127.0.0.1:37383");
  EXPECT_EQ(bench.generator.address.text(), "127.0.0.1:41761");
  EXPECT_EQ(bench.readout.address.text(), "127.0.0.1:37059");

  const TempFolder folder;
  const Outcome outcome =
      run_shell(folder, fmt::format("mpsense scan uhd:type=virtual,scene=bearings --center 868M --rate 2M "
                                    "--gain 42 --duration 0.2 --json "
                                    "--bearing --antenna-spacing 0.17 --bearing-calibration '{}'",
                                    of_second_release("bearing-calibration.json")));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_NEAR(outcome.lines().at(0)["occupied"].at(0)["bearing_deg"].get<double>(), -40, 2);
}

}  // namespace
}  // namespace mpsense

// That every report is stored once, at a cost that does not grow. The clocks are made up; PostgreSQL is real.
#include <cmath>
#include <cstdlib>

#include "core/dsp/random.h"
#include "tests/core/history/made_reports.h"
#include "tests/support/delivery.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

class CentralDelivery : public testing::Test {
 protected:
  /// A new scan adds a run of two reports, and delivers what is owed. Returns how many rounds and parcels it
  /// took.
  std::pair<int, size_t> scan(const std::string& sensor = "a") {
    add_runs(1);
    Courier courier(path_);
    int rounds = 0;
    size_t parcels = 0;
    for (; !courier.delivered() && rounds < 1000; ++rounds)
      parcels += deliver_round(courier, sensor, writer_, rounds);
    return {rounds, parcels};
  }
  void add_runs(int count) {
    for (; count > 0; --count, second_ += 10) write_live_run(path_, seconds_with(second_, second_ + 2, {}));
  }
  [[nodiscard]] std::string stored() const { return database_.ask("SELECT count(*) FROM reports"); }

  TempFolder folder_;
  std::string path_ = folder_.path("a.db");
  /// While it is open, no run waits for the disk as it ends.
  std::optional<HistoryWriter> holder_{std::in_place, path_, "test", Json::object()};
  int second_ = 0;
  TestDatabase database_;
  CentralWriter writer_{database_.url()};
};

TEST_F(CentralDelivery, CostsTheSameAfterFourHundredRunsAsAfterOne) {
  scan();
  const std::pair<int, size_t> early = scan();
  add_runs(400);
  // Each run is asked about and then sent, 31 at a time.
  EXPECT_LE(scan().first, 2 * 400 / 31 + 8);
  EXPECT_EQ(stored(), "806");
  EXPECT_EQ(scan(), early);
  EXPECT_LE(early.second, 4U);
}

TEST_F(CentralDelivery, ALaterScanSendsWhatABackupOrAnotherNameLacks) {
  scan();
  EXPECT_EQ(database_.ask(
                "CREATE TABLE old_runs AS TABLE runs; CREATE TABLE old_progress AS TABLE progress; SELECT 1"),
            "1");
  scan();
  scan();
  EXPECT_EQ(database_.ask("DELETE FROM reports WHERE id > 2; TRUNCATE runs, progress; INSERT INTO runs "
                          "OVERRIDING SYSTEM VALUE TABLE old_runs; "
                          "INSERT INTO progress TABLE old_progress; SELECT count(*) FROM reports"),
            "2");
  scan();
  EXPECT_EQ(stored(), "8");
  scan("b");
  EXPECT_EQ(stored(), "18");
}

TEST_F(CentralDelivery, AHistoryThatIsRestoredFromACopyLosesNoneOfItsNewReports) {
  for (const Report& report : seconds_with(-10, 0, {})) {
    holder_->write(report);
    if (report.offset_s == -9)
      Database(path_, Database::Access::write).run(fmt::format("VACUUM INTO '{}'", folder_.path("copy.db")));
  }
  deliver_history(path_, "a", writer_);
  path_ = folder_.path("copy.db");
  add_runs(2);
  scan();
  EXPECT_EQ(stored(), "16");
}

TEST_F(CentralDelivery, GoesOnFromTheNewFileWhenTheHistoryIsMoved) {
  Courier courier(path_);
  for (int second = 0; second < 6; ++second) {
    if (second == 3) std::filesystem::rename(path_, folder_.path("old.db"));
    holder_->keep_event(midnight_utc, R"({"type":"alert"})");
    holder_->write(second_with(second, {}));
    for (int round = 0; round < 5; ++round) deliver_round(courier, "a", writer_, 5 * second + round);
  }
  EXPECT_EQ(
      database_.ask("SELECT count(*), count(DISTINCT run_id), (SELECT count(*) FROM events) FROM reports"),
      "6|2|6");
}

/// A host whose calendar leaps by anything from seconds to decades, either way, and is sometimes set right.
struct LeapingHost {
  ClockReading clock{midnight_utc, "boot", 100};

  void pass_a_second(Random& random, double true_utc) {
    clock.uptime_s += 1;
    clock.utc += 1;
    if (random.below(12) != 0) return;
    clock.utc =
        true_utc + (random.below(3) == 0 ? 0 : double(random.sign()) * std::pow(10, random.uniform(0, 9)));
  }
  void reboot() { clock = {clock.utc, clock.boot + "+", 20}; }
};

struct LeapingSensor : LeapingHost {
  std::string name;
  std::string path;
  std::optional<HistoryWriter> history;
  std::optional<Courier> courier;
  int reports = 0;
  bool online = true;

  void start() {
    courier.emplace(path);
    history.emplace(path, "test", Json::object(), HistoryLimits{.retain_s = 86400}, [this] { return clock; });
  }
  void report() {
    Report report = second_with(reports++, {});
    report.utc = clock.utc - 1;
    history->write(report);
  }
};

struct LeapingCollector : LeapingHost {
  std::optional<CentralWriter> writer;
};

/// Sensors and collectors with --retain 1d, on a link that loses, repeats and reorders messages.
class LeapingFleet {
 public:
  LeapingFleet(uint64_t seed, const TempFolder& folder, std::string url) : random_(seed), url_(std::move(url)) {
    for (int number = 0; LeapingSensor & sensor : sensors) {
      sensor.name = fmt::format("{}-{}", seed, number++);
      sensor.path = folder.path(sensor.name);
      sensor.start();
    }
    for (LeapingCollector& collector : collectors_) start(collector);
  }

  void pass_a_troubled_second() {
    ++now_s_;
    for (LeapingSensor& sensor : sensors) {
      sensor.pass_a_second(random_, midnight_utc + now_s_);
      if (one_in(15)) {
        if (one_in(2)) sensor.reboot();
        sensor.start();
      }
      if (one_in(15)) sensor.online = !sensor.online;
      sensor.report();
      for (const std::string& text : sensor.courier->next_round(now_s_)) {
        if (sensor.online)
          on_the_way_.insert(on_the_way_.begin(), one_in(8) ? random_.below(3) : 1,
                             {sensor.name, parse_parcel(text)});
      }
    }
    for (LeapingCollector& collector : collectors_) {
      collector.pass_a_second(random_, midnight_utc + now_s_);
      if (one_in(2)) collect(collector);
    }
  }

  /// Returns whether all was delivered once the kills had ended.
  bool settle() {
    for (LeapingSensor& sensor : sensors) {
      sensor.courier->hurry();
      for (int round = 0; round < 200 && !sensor.courier->delivered(); ++round)
        deliver_round(*sensor.courier, sensor.name, *collectors_[0].writer, ++now_s_);
    }
    return std::ranges::all_of(sensors,
                               [](const LeapingSensor& sensor) { return sensor.courier->delivered(); });
  }

  std::array<LeapingSensor, 3> sensors;

 private:
  bool one_in(uint64_t count) { return random_.below(count) == 0; }
  void start(LeapingCollector& collector) {
    collector.writer.emplace(url_, [&collector] { return collector.clock; });
  }

  void collect(LeapingCollector& collector) {
    const std::vector<SensorParcel> parcels = std::exchange(on_the_way_, {});
    const Intake intake = collector.writer->store(parcels);
    collector.writer->wind_stopwatch();
    collector.writer->expire(86400);
    // The worst moment to die is between the commit and the receipts.
    if (one_in(12)) {
      collector.reboot();
      start(collector);
      return;
    }
    for (size_t i = 0; i < parcels.size(); ++i) {
      LeapingSensor& sensor = *std::ranges::find(sensors, parcels[i].sensor, &LeapingSensor::name);
      if (!one_in(10)) sensor.courier->take(parse_receipt(receipt_text(intake.receipts[i])), now_s_);
    }
  }

  Random random_;
  std::string url_;
  double now_s_ = 0;
  std::array<LeapingCollector, 2> collectors_;
  std::vector<SensorParcel> on_the_way_;
};

/// MPSENSE_FLEETS=100 makes this the long trial that docs/fleet.md reports.
TEST(CentralFleet, EveryReportIsStoredOnceThoughProgramsDieAndClocksLeap) {
  constexpr int seconds = 100;
  const char* const wanted = std::getenv("MPSENSE_FLEETS");
  const TempFolder folder;
  const TestDatabase database;
  for (int seed = 0; seed < (wanted == nullptr ? 2 : std::stoi(wanted)); ++seed) {
    SCOPED_TRACE(seed);
    LeapingFleet fleet(uint64_t(seed), folder, database.url());
    for (int second = 0; second < seconds; ++second) fleet.pass_a_troubled_second();
    ASSERT_TRUE(fleet.settle());
    // Each report has its own offset.
    EXPECT_EQ(
        database.ask(
            "SELECT count(*), count(DISTINCT (sensor, offset_s)) FROM reports; DROP SCHEMA mpsense CASCADE"),
        fmt::format("{0}|{0}", 3 * seconds));
    for (const LeapingSensor& sensor : fleet.sensors)
      EXPECT_EQ(stored_value(sensor.path, "SELECT count(*) FROM reports"), seconds);
  }
}

}  // namespace
}  // namespace mpsense

// A fleet's database, filled from made-up histories with no broker in between.
#include <set>

#include "core/dsp/random.h"
#include "core/events/emission_text.h"
#include "core/fleet/central_store.h"
#include "core/fleet/central_writer.h"
#include "core/fleet/courier.h"
#include "core/fleet/open_history.h"
#include "core/history/history_text.h"
#include "core/planning/channel_text.h"
#include "tests/core/history/made_reports.h"
#include "tests/support/delivery.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::string all_answers(const HistoryReader& history, const Selection& selection = {}) {
  const Question question{selection};
  std::string text = occupancy_json(answer_occupancy(history, question));
  for (const FreeStretch& hole : answer_holes(history, question)) text += stretch_json(hole, {});
  for (const float cell : history.heat_map(selection, 16, 4).dbfs) text += fmt::format("{} ", cell);
  for (const RunInfo& run : history.runs(selection)) text += run.source + run.program;
  history.each_record(
      selection, [](const Report&) { return true; },
      [&](const ReportRecord& record) {
        text += fmt::format("{} {} {};", record.lists.utc, record.lists.unknown.size(), record.levels.size());
      });
  return text + std::to_string(history.end_utc());
}

class CentralHistory : public testing::Test {
 protected:
  void deliver_run(const std::string& sensor, const std::vector<Report>& reports) {
    write_run(folder_.path(sensor), reports);
    deliver_history(folder_.path(sensor), sensor, writer_);
  }
  [[nodiscard]] HistoryReader read(const std::vector<std::string>& sensors) const {
    return open_history(database_.url(), sensors);
  }

  TempFolder folder_;
  TestDatabase database_;
  ClockReading clock_{midnight_utc, "boot", 100};
  CentralWriter writer_{database_.url(), [this] { return clock_; }};
};

TEST_F(CentralHistory, AnswersAsTheSensorsOwnDoesThoughMessagesAreLostAndRepeated) {
  const std::string path = folder_.path("a.db");
  std::filesystem::copy_file(MPSENSE_TEST_DATA "/history-0.1.0.db", path);
  Random random(2);
  std::vector<Report> reports;
  for (int second = -600; second < 630; ++second) {
    const double lo_hz = 10e3 * double(1 + random.below(4));
    reports.push_back(second_with(second, {{lo_hz, lo_hz + 5e3}}, int(random.below(100) == 0)));
  }
  HistoryWriter history(path, "test", Json::object());
  for (const Report& report : reports) history.write(report);
  deliver_history(path, "a", writer_, 0.3);
  EXPECT_EQ(database_.ask("SELECT count(*) FROM reports"),
            fmt::format("{}", stored_value(path, "SELECT count(*) FROM reports")));
  EXPECT_EQ(database_.ask("SELECT count(*) FROM reports_20260104"), "600");
  EXPECT_EQ(database_.ask("SELECT count(*) FROM holes"),
            fmt::format("{}", stored_value(path, "SELECT count(*) FROM holes")));
  EXPECT_EQ(all_answers(read({"a"})), all_answers(HistoryReader(path)));
  const Selection part{midnight_utc - 10.5, midnight_utc + 20.5, {5e3, 30e3}};
  EXPECT_EQ(all_answers(read({}), part), all_answers(HistoryReader(path), part));
  EXPECT_FALSE(read({}).observed({.band = {1e5, 1.1e5}}));

  // The sensor goes offline in the middle of a minute, and has merged that by the time it is back.
  for (const Report& report : seconds_with(630, 800, {{70e3, 80e3}})) history.write(report);
  merge_everything(path);
  deliver_history(path, "a", writer_, 0.3);
  const Selection offline{.from_utc = midnight_utc + 600, .to_utc = midnight_utc + 800};
  EXPECT_EQ(all_answers(read({"a"}), offline), all_answers(HistoryReader(path), offline));
}

TEST_F(CentralHistory, CallsFreeOnlyWhatEverySensorSawFreeAndNamesTheSilent) {
  const auto holes_of = [&](const std::vector<std::string>& sensors) {
    std::vector<std::array<double, 4>> found;
    for (const FreeStretch& hole : best_holes(read(sensors), {}, {}))
      found.push_back(
          {hole.band.lo_hz / 1e3, hole.band.hi_hz / 1e3, hole.start_utc - midnight_utc, hole.duration_s});
    std::ranges::sort(found);
    return found;
  };
  using Row = std::array<double, 4>;
  deliver_run("a", seconds_with(0, 30, {{10e3, 20e3}}));
  std::vector<Report> half_blind = seconds_with(0, 30, {{40e3, 50e3}});
  for (Report& report : half_blind) {
    report.utc += 0.5;
    report.holes[1] = recalled_hole({50e3, 80e3}, -70);
    report.unknown = {{{80e3, 100e3}, State::masked}};
  }
  half_blind.erase(half_blind.begin() + 10, half_blind.begin() + 15);
  deliver_run("b", half_blind);
  EXPECT_THAT(holes_of({"a"}), ElementsAre(Row{0, 10, 0, 30}, Row{20, 100, 0, 30}));
  EXPECT_THAT(holes_of({"b", "a", "b"}),
              ElementsAre(Row{0, 10, 0.5, 10}, Row{0, 10, 15.5, 14.5}, Row{20, 40, 0.5, 10},
                          Row{20, 40, 15.5, 14.5}, Row{50, 80, 0.5, 10}, Row{50, 80, 15.5, 14.5}));
  EXPECT_EQ(best_holes(read({}), {.band = {50e3, 80e3}}, {}).at(0).sensitivity_dbfs, -70);
  EXPECT_THAT(read({}).silences({}), ElementsAre(HasSubstr("sensor b was silent for 5 s")));
  const Occupancy both = measure_occupancy(
      read({}), {}, {{"a's", {10e3, 20e3}}, {"free", {25e3, 35e3}}, {"masked", {85e3, 95e3}}});
  EXPECT_EQ(both.channels.at(0).visits.value(), 1);
  EXPECT_EQ(both.channels.at(1).visits.value(), 0);
  EXPECT_EQ(both.channels.at(2).visits.value(), std::nullopt);
  EXPECT_DOUBLE_EQ(both.observed_s, 24.5);
  EXPECT_DOUBLE_EQ(both.band.value().value(), 20.0 / 80);

  merge_everything(folder_.path("a"));
  deliver_history(folder_.path("a"), "merged", writer_);
  EXPECT_EQ(holes_of({"merged", "b"}), holes_of({"a", "b"}));
  EXPECT_DOUBLE_EQ(measure_occupancy(read({"merged", "b"}), {}, {}).observed_s, 24.5);

  writer_.store({{"c", {.state = "lost", .position = Position{1, 2}}}});
  EXPECT_THAT(holes_of({"a", "c"}), testing::IsEmpty());
  EXPECT_THAT(read({"a", "c"}).silences({}),
              ElementsAre(HasSubstr("sensor c was silent in that time and band")));
  const std::vector<SensorHealth> health = read({"b", "c"}).sensors({});
  EXPECT_EQ(health.at(0).reported_s, 25);
  EXPECT_EQ(health[0].last_report_utc, midnight_utc + 30.5);
  EXPECT_EQ(health.at(1).state, "lost");
  EXPECT_EQ(health[1].position.value().longitude_deg, 2);
  EXPECT_THAT(failure_of([&] { std::ignore = read({"d'"}); }),
              HasSubstr("has no sensor 'd''; it has a, b, c, merged"));
}

/// Three sensors whose clocks lie a quarter of a second apart, with one of five kinds of report in each second.
TEST_F(CentralHistory, NoRandomFleetShowsAHoleThatAnySensorDidNotSee) {
  constexpr int seconds = 150;
  constexpr int cells = 10;
  constexpr double cell_hz = 10e3;
  // By quarter of a second and by cell, how many sensors saw it free.
  std::map<std::pair<int, int>, int> witnesses;
  Random random(3);
  for (int sensor = 0; sensor < 3; ++sensor) {
    std::vector<Report> reports;
    for (int second = 0; second < seconds; ++second) {
      enum Kind : uint8_t { silent, deaf, lossy, masked };
      // One minute has no faults, so that something is left of it once it is merged.
      const auto kind = second >= 59 && second <= 120 ? 39 : random.below(20);
      if (kind == silent) continue;
      const auto taken = int(random.below(3)) + 3 * sensor;
      const Band band{taken * cell_hz, (taken + 1) * cell_hz};
      Report report = second_with(second, {band}, int(kind == lossy));
      report.utc += 0.25 * sensor;
      if (kind == masked || kind == deaf) {
        report.occupied.clear();
        report.unknown = {{kind == deaf ? report.span : band, State::masked}};
      }
      if (kind == deaf) report.holes.clear();
      reports.push_back(report);
      for (int place = 0; place < 4 * cells && kind != deaf; ++place)
        witnesses[{4 * second + sensor + place / cells, place % cells}] += int(place % cells != taken);
    }
    const std::string name = std::to_string(sensor);
    deliver_run(name, reports);
    merge_everything(folder_.path(name));
    deliver_history(folder_.path(name), "merged-" + name, writer_);
  }
  const auto claimed_by = [&](const std::vector<std::string>& sensors) {
    std::set<std::pair<int, int>> claimed;
    // One cell at a time, so that no hole hides behind a better one.
    const HistoryReader history = read(sensors);
    for (int cell = -1; cell < cells; ++cell) {
      const Selection part = cell < 0 ? Selection() : Selection{.band = {cell * cell_hz, (cell + 1) * cell_hz}};
      for (const FreeStretch& hole : best_holes(history, part, {.limit = 5000})) {
        const double start = 4 * (hole.start_utc - midnight_utc);
        for (auto quarter = int(start); quarter < start + 4 * hole.duration_s; ++quarter) {
          for (auto k = int(hole.band.lo_hz / cell_hz); k * cell_hz < hole.band.hi_hz; ++k)
            claimed.insert({quarter, k});
        }
      }
    }
    return claimed;
  };
  std::set<std::pair<int, int>> free;
  for (const auto& [place, count] : witnesses) {
    if (count == 3) free.insert(place);
  }
  EXPECT_EQ(claimed_by({"0", "1", "2"}), free);
  for (const auto& some_merged :
       {claimed_by({"0", "merged-1", "2"}), claimed_by({"merged-0", "merged-1", "merged-2"})})
    EXPECT_TRUE(std::ranges::includes(free, some_merged));
  EXPECT_FALSE(claimed_by({"0", "merged-1", "2"}).empty());
}

TEST_F(CentralHistory, ASensorWhoseRadioIsAwayIsNamedAndMakesNoChannelLookQuieter) {
  std::vector<Report> reports = seconds_with(0, 20, {{10e3, 20e3}});
  for (Report& report : std::span(reports).subspan(2)) {
    report.holes.clear();
    report.occupied.clear();
    report.unknown = {{report.span, State::no_samples}};
    report.coverage = 0;
  }
  deliver_run("near", reports);
  reports = seconds_with(0, 20, {});
  reports[9] = second_with(9, {{10e3, 20e3}});
  deliver_run("far", reports);
  EXPECT_THAT(read({}).silences({}), ElementsAre(HasSubstr("sensor near was silent for 18 s")));
  EXPECT_EQ(measure_occupancy(read({}), {}, {{"", {10e3, 20e3}}}).channels.at(0).visits.value(), 1);
}

TEST_F(CentralHistory, ADatabaseThatLostReportsIsSentThemAgain) {
  const std::string path = folder_.path("a.db");
  write_run(path, seconds_with(0, 3, {}));
  HistoryWriter history(path, "test", Json::object());
  Courier courier(path);
  double now_s = 0;
  const auto report_and_deliver = [&](int second) {
    history.write(second_with(second, {}));
    for (int round = 0; round < 10; ++round) {
      deliver_round(courier, "a", writer_, ++now_s);
    }
  };
  report_and_deliver(10);
  EXPECT_EQ(database_.ask("SELECT count(*) FROM reports; TRUNCATE reports, runs"), "4");
  report_and_deliver(11);
  EXPECT_EQ(all_answers(read({})), all_answers(HistoryReader(path)));
}

TEST_F(CentralHistory, DropsADayOnlyWhenTheCalendarAndTheStopwatchBothSaySo) {
  constexpr double day_s = 86400;
  const auto pass = [&](double seconds) {
    clock_.utc += seconds;
    clock_.uptime_s += seconds;
    writer_.wind_stopwatch();
  };
  // The last sensor's clock is 400 days slow.
  deliver_run("a", seconds_with(-2, 3, {}));
  deliver_run("slow", seconds_with(-400 * 86400, -400 * 86400 + 1, {}));
  clock_.utc += 400 * day_s;
  EXPECT_EQ(writer_.expire(30 * day_s), 0U);
  clock_.utc -= 400 * day_s;
  pass(29 * day_s);
  EXPECT_EQ(writer_.expire(30 * day_s), 0U);
  pass(1.5 * day_s);

  // A collector on a machine that has just started goes on from the same reading.
  ClockReading rebooted{clock_.utc, "another boot", 5};
  CentralWriter other(database_.url(), [&] { return rebooted; });
  {
    const HistoryReader reader = read({});
    EXPECT_EQ(reader.extent({}).from_utc, midnight_utc - 400 * day_s);
    // A reader holds up no new day, and loses no old one.
    deliver_run("b", seconds_with(86400, 86401, {}));
    EXPECT_THAT(
        failure_of([&] { CentralWriter(database_.url(), [&] { return rebooted; }).expire(30 * day_s); }),
        HasSubstr("lock"));
  }
  EXPECT_EQ(other.expire(30 * day_s), 2U);
  EXPECT_EQ(database_.ask("SELECT count(*), to_regclass('reports_20260104') IS NULL FROM reports"), "4|t");
  deliver_history(folder_.path("a"), "a", writer_);
  EXPECT_EQ(database_.ask("SELECT count(*) FROM reports"), "4");
}

TEST_F(CentralHistory, KnowsWhichOfASensorsReportsIsTheNewestWhateverItsClockSaid) {
  write_live_run(folder_.path("a"), seconds_with(86400, 86403, {}));
  write_live_run(folder_.path("a"), seconds_with(0, 3, {{10e3, 20e3}}));
  deliver_history(folder_.path("a"), "a", writer_);
  deliver_run("b", seconds_with(0, 3, {}));
  const auto asked_at = [&](double second) {
    return HistoryReader("hub", open_central_store(database_.url(), {}), midnight_utc + second);
  };
  const Selection last = asked_at(5).last(3600);
  EXPECT_EQ(last.to_utc, midnight_utc + 3);
  EXPECT_THAT(asked_at(5).cautions(last), ElementsAre(HasSubstr("a clock was wrong")));
  EXPECT_EQ(answer_holes(asked_at(5), {.max_age_s = 10}).size(), 2U);

  // The hub still knows it once the sensor has no misdated report left.
  std::filesystem::remove(folder_.path("a"));
  deliver_run("a", seconds_with(2, 3, {{10e3, 20e3}}));
  EXPECT_EQ(asked_at(5).latest_utc(), midnight_utc + 3);

  deliver_run("b", seconds_with(3, 30, {}));
  EXPECT_THAT(failure_of([&] { std::ignore = answer_holes(asked_at(30), {.max_age_s = 10}); }),
              HasSubstr("sensor a last reported 27 s ago"));
  // Its clock was ahead, so its last report is older still.
  writer_.store({{"a", {.state = "online", .utc = midnight_utc, .clock_offset_s = 20}}});
  writer_.store({{"a", {.state = "lost"}}});
  EXPECT_THAT(failure_of([&] { std::ignore = answer_holes(asked_at(30), {.max_age_s = 40}); }),
              HasSubstr("sensor a last reported 47 s ago"));
  EXPECT_THAT(asked_at(30).cautions({.to_utc = midnight_utc + 2}),
              ElementsAre(HasSubstr("clock of sensor a is 20 s ahead of")));
}

TEST_F(CentralHistory, NamesTheSensorThatHeardEachEmitterLongest) {
  for (const auto& [name, on_s] : {std::pair{"far", 1.0}, {"near", 2.0}, {"third", 0.5}}) {
    HistoryWriter history(folder_.path(name), "test", Json::object());
    history.update({bursts_between(0, 10, 5, on_s)});
    history.write(second_with(0, {}));
    deliver_history(folder_.path(name), name, writer_);
  }
  const std::vector<KnownEmitter> emitters = read({}).emitters({});
  EXPECT_EQ(Json::parse(EmissionText{{}, {}, true}.of(emitters))["sensor"], "near");
  EXPECT_THAT((EmissionText{{}, {}, false}.of(emitters)),
              testing::AllOf(HasSubstr("Sensor"), HasSubstr("near")));
}

TEST_F(CentralHistory, KeepsEachEmissionWithItsEmittersNameAndTraits) {
  const Modulation fsk{.kind = Modulation::Kind::fsk2, .symbol_rate_hz = 1200, .deviation_hz = 4500};
  KnownEmitter pager = bursts_between(0, 1, 2, 0.2);
  pager.modulation = fsk;
  pager.shortest_s = pager.longest_s = 0.1;
  pager.channels_hz = {12e3, 15e3, 18e3};
  KnownEmitter part = bursts_between(0, 1, 0, 0);
  part.id = 2;
  part.joined_to = 1;
  const std::string path = folder_.path("roof");
  HistoryWriter history(path, "test", Json::object());
  for (const uint64_t emitter : {1U, 2U}) {
    Emission emission{.id = emitter,
                      .utc = midnight_utc + 0.4 * double(emitter),
                      .duration_s = 0.1,
                      .band = pager.band,
                      .emitter = emitter,
                      .template_name = "sync'word"};
    emission.modulation = fsk;
    emission.bearing = Bearing{-40, 2, 0.9};
    history.note(emission);
  }
  history.write(second_with(0, {}));
  deliver_history(path, "roof", writer_);
  history.update({pager, part});
  history.name_emitter(1, "pager", "on the mast");
  history.write(second_with(1, {}));
  deliver_history(path, "roof", writer_);
  const auto expect_whole = [&](const HistoryReader& reader) {
    const std::vector<KnownEmitter> emitters = reader.emitters({});
    ASSERT_EQ(emitters.size(), 1U);
    EXPECT_EQ(emitters[0].note, "on the mast");
    EXPECT_EQ(emitters[0].modulation, fsk);
    EXPECT_EQ(emitters[0].channels_hz, pager.channels_hz);
    const std::vector<Emission> sent = reader.emissions({.emitter = "Pager"});
    ASSERT_EQ(sent.size(), 2U);
    EXPECT_EQ(sent[1].utc, midnight_utc + 0.8);
    EXPECT_EQ(sent[1].name, "pager");
    EXPECT_EQ(sent[1].template_name, "sync'word");
    EXPECT_EQ(sent[1].modulation, fsk);
    EXPECT_EQ(sent[1].bearing.value().degrees, -40);
    EXPECT_EQ(reader.emissions({.selection = {.to_utc = midnight_utc + 0.6}}).size(), 1U);
  };
  expect_whole(HistoryReader(path));
  expect_whole(read({}));
}

TEST_F(CentralHistory, EveryFigureOfAProofReachesEveryStoreAndAnswer) {
  for (const ProofFigure& figure : proof_figures) {
    Report report = second_with(0, {});
    report.holes[0].*figure.in_hole = 2.5;
    deliver_run(figure.name, {report});
    EXPECT_EQ(stored_value(folder_.path(figure.name), fmt::format("SELECT {} FROM hole_details", figure.name)),
              2.5);
    EXPECT_EQ(database_.ask(fmt::format("SELECT {0} = {1} FROM holes WHERE sensor = '{0}'", figure.name, 2.5)),
              "t");
    const HistoryReader history = read({figure.name});
    EXPECT_EQ(Json::parse(stretch_json(answer_holes(history, {}).at(0), {}))[figure.name], 2.5);
    EXPECT_EQ(Json::parse(free_channel_json(
                  find_free_channels(history, {.count = 1, .width_hz = 10e3}).channels, {}))[figure.name],
              2.5);
  }
}

TEST_F(CentralHistory, LeavesWhatItDoesNotKnowAndSaysWhenAServerIsNotVerified) {
  // The name is only compared with a certificate, and is not looked up.
  const std::string far = replaced(database_.url(), "127.0.0.1", "hub.invalid") + "?hostaddr=127.0.0.1";
  EXPECT_THAT(run_shell(folder_, fmt::format("mpsense holes '{}'", far)).err, HasSubstr("sslmode=verify-full"));
  for (const std::string& url : {database_.url(), far + "&sslmode=disable"})
    EXPECT_THAT(run_shell(folder_, fmt::format("mpsense holes '{}'", url)).err,
                testing::Not(HasSubstr("verify-full")));

  EXPECT_EQ(database_.ask("UPDATE version SET version = 99 RETURNING 1"), "1");
  EXPECT_THAT(failure_of([&] { std::ignore = read({}); }),
              HasSubstr("schema version 99, from a newer mpsense"));
  EXPECT_THAT(failure_of([&] { std::ignore = CentralWriter(database_.url()); }),
              HasSubstr("from a newer mpsense"));
  EXPECT_EQ(database_.ask("DROP TABLE version; SELECT 1"), "1");
  EXPECT_THAT(failure_of([&] { std::ignore = CentralWriter(database_.url()); }),
              HasSubstr("another program's"));
  EXPECT_THAT(failure_of([&] { (void)open_history(database_.url("template1"), {"a"}); }),
              HasSubstr("holds no fleet's history"));
  for (const char* password : {"secret", "a@secret", "a/secret", "%secret"}) {
    const std::string url = replaced(database_.url("none"), "@", fmt::format(":{}@", password));
    EXPECT_THAT(failure_of([&] { (void)open_history(url, {"a"}); }),
                testing::AllOf(HasSubstr(database_.url("none")), testing::Not(HasSubstr("secret"))));
  }
}

}  // namespace
}  // namespace mpsense

#include <set>

#include "core/history/history_text.h"
#include "core/history/hole_tracker.h"
#include "tests/core/history/made_reports.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using testing::HasSubstr;
using testing::Not;

class HistoryAnswers : public testing::Test {
 protected:
  using Times = std::multiset<std::pair<double, double>>;

  /// The start, in seconds after midnight, and the duration of each hole.
  Times hole_times(const Selection& selection = {}) {
    Times times;
    for (const FreeStretch& hole : best_holes(HistoryReader(path_), selection, {}))
      times.emplace(rounded(hole.start_utc - midnight_utc, 3), rounded(hole.duration_s, 3));
    return times;
  }
  ChannelOccupancy occupancy_in(Band channel, const Selection& selection = {}) {
    return measure_occupancy(HistoryReader(path_), selection, {{"c", channel}}).channels.at(0);
  }

  TempFolder folder_;
  std::string path_ = folder_.path("h.db");
};

TEST_F(HistoryAnswers, AHoleEndsWhereTheClockStepsForward) {
  write_run(path_, quiet_seconds_stamped({0, 1, 2, 3.3, 4.3, 3600}));
  EXPECT_EQ(hole_times(), (Times{{0, 3}, {3.3, 2}, {3600, 1}}));
}

TEST_F(HistoryAnswers, AHoleEndsWhereTheClockStepsBackAndThatTimeCountsOnce) {
  write_run(path_, quiet_seconds_stamped({0, 1, 2, 3, 2.5, 3.5, 4.5}));
  EXPECT_EQ(hole_times(), (Times{{0, 2.5}, {2.5, 3}}));
  EXPECT_DOUBLE_EQ(answer_occupancy(HistoryReader(path_), {}).observed_s, 5.5);
}

TEST_F(HistoryAnswers, AHoleOutlastsARadiosDriftAndKeepsToItsStamps) {
  std::vector<double> stamps_s(2000);
  for (size_t i = 0; i < stamps_s.size(); ++i) stamps_s[i] = 1.0005 * double(i) + 0.02 * double(i % 97 == 1);
  write_run(path_, quiet_seconds_stamped(stamps_s));
  const Times times = hole_times();
  ASSERT_EQ(times.size(), 1);
  EXPECT_NEAR(times.begin()->second, 2001, 0.02);
}

TEST_F(HistoryAnswers, RunsThatOverlapMakeOneHoleAndASignalInEitherCutsIt) {
  write_run(path_, {second_with(0, {}), second_with(1, {}), second_with(2, {})});
  write_run(path_, {second_with(1.5, {{40e3, 50e3}}), second_with(2.5, {}), second_with(3.5, {})});
  EXPECT_EQ(hole_times({.band = {0, 30e3}}), (Times{{0, 4.5}}));
  EXPECT_EQ(hole_times({.band = {42e3, 48e3}}), (Times{{0, 1.5}, {2.5, 2}}));
  EXPECT_DOUBLE_EQ(*occupancy_in({40e3, 50e3}).visits.value(), 1 / 4.5);
  EXPECT_EQ(HistoryReader(path_).end_utc(), midnight_utc + 4.5);
}

TEST_F(HistoryAnswers, EachReceiversHolesKeepTheirOwnCoverage) {
  Report hopping = second_with(0, {});
  hopping.span = hopping.holes[0].band = {200e3, 400e3};
  hopping.coverage = 0.1;
  write_run(path_, {second_with(0, {})});
  write_run(path_, {hopping});
  const auto holes = best_holes(HistoryReader(path_), {}, {});
  ASSERT_EQ(holes.size(), 2);
  EXPECT_DOUBLE_EQ(holes[0].coverage, 0.1);
  EXPECT_DOUBLE_EQ(holes[1].coverage, 1);
}

TEST_F(HistoryAnswers, APartlySeenChannelIsAsBusyAsThePartSeenAndIsNeverCalledFree) {
  write_run(path_, {second_with(0, {{92e3, 96e3}}), second_with(1, {}), second_with(2, {})});
  const ChannelOccupancy half_outside = occupancy_in({90e3, 110e3});
  EXPECT_DOUBLE_EQ(*half_outside.visits.value(), 1.0 / 3);
  EXPECT_DOUBLE_EQ(*half_outside.seen.value(), 0.5);
  EXPECT_FALSE(occupancy_in({97e3, 110e3}).visits.value());
  EXPECT_DOUBLE_EQ(*occupancy_in({80e3, 100e3}, {.band = {80e3, 85e3}}).visits.value(), 1.0 / 3)
      << "a channel that the selection cuts is judged whole";
}

TEST_F(HistoryAnswers, ASignalSeenOnlyInAnOutageCountsWithTheOutagesThatShowedNone) {
  std::vector<Report> reports{second_with(0, {}), second_with(1, {{10e3, 20e3}}, 1), second_with(2, {}, 1)};
  for (Report& report : std::span(reports).subspan(1)) {
    for (const Hole& hole : std::exchange(report.holes, {}))
      report.unknown.push_back({hole.band, State::outage});
    report.coverage = 0.5;
  }
  write_run(path_, reports);
  EXPECT_DOUBLE_EQ(*occupancy_in({10e3, 20e3}).visits.value(), 0.25);
  EXPECT_FALSE(occupancy_in({50e3, 60e3}, {.from_utc = midnight_utc + 1}).visits.value());
}

TEST_F(HistoryAnswers, ALongReportIsSharedAmongItsHours) {
  Report report = second_with(1800, {{10e3, 20e3}});
  report.duration_s = 7200;
  write_run(path_, {report});
  const auto by_hour = occupancy_in({10e3, 20e3}).by_hour;
  EXPECT_EQ((std::array{by_hour[0].busy, by_hour[1].busy, by_hour[2].busy, by_hour[3].busy}),
            (std::array<double, 4>{1800, 3600, 1800, 0}));
}

TEST_F(HistoryAnswers, AWeakToneBesideAWideSignalCountsAndASkirtDoesNot) {
  // Bins are 1 kHz and the wide signal fills its channel, 100 to 200 kHz, exactly.
  for (const double distance_hz : {5e3, 7e3, 9e3, 20e3}) {
    Scene scene = quiet_scene();
    scene.emitters = {wide_signal(Emitter::Kind::noise, 150e3, 100e3, 30), tone_at(200e3 + distance_hz, -57)};
    Report report = scan_scene(scene);
    ASSERT_EQ(share_in(report.occupied, {199.9e3 + distance_hz, 200.1e3 + distance_hz}), 1);
    report.utc = midnight_utc;
    std::filesystem::remove(path_);
    write_run(path_, {report});
    EXPECT_EQ(occupancy_in({200e3, 300e3}).visits.value(), 1) << distance_hz;
    EXPECT_EQ(occupancy_in({196e3 + distance_hz, 204e3 + distance_hz}).visits.value(), 1) << distance_hz;
    EXPECT_EQ(occupancy_in({20e3, 100e3}).visits.value(), 0) << distance_hz;
  }
}

TEST_F(HistoryAnswers, ABandOrADateThatIsNotHeldIsNotObserved) {
  Report report = second_with(0, {{0, 60e3}});
  report.holes.clear();
  report.unknown = {{{60e3, 100e3}, State::no_samples}};
  write_run(path_, {report});
  for (const std::string words :
       {"--band 430M:440M", "--band 70k:80k", "--from 2026-02-01", "--to 2025-01-01"}) {
    const Outcome holes = run_shell(folder_, "mpsense holes h.db " + words);
    EXPECT_EQ(holes.status, 0);
    EXPECT_THAT(holes.err, testing::AllOf(HasSubstr("not observed"), Not(HasSubstr("stayed free")))) << words;
    const Outcome occupancy = run_shell(folder_, "mpsense occupancy h.db " + words);
    EXPECT_THAT(occupancy.out + occupancy.err, HasSubstr("not observed")) << words;
  }
  EXPECT_THAT(run_shell(folder_, "mpsense holes h.db --band 10k:20k").err,
              testing::AllOf(HasSubstr("no band stayed free"), Not(HasSubstr("not observed"))));
  EXPECT_THAT(run_shell(folder_, "mpsense holes h.db --band 10k:1M").err,
              HasSubstr("rest of the band was not observed"));
}

/// Three seconds in which the search deepens. The upper half is free only in the last two.
std::vector<Report> deepening_search() {
  std::vector<Report> reports{second_with(0, {{50e3, 100e3}}), second_with(1, {}), second_with(2, {})};
  reports[0].occupied[0].standard = "dab";
  reports[0].holes[0] = recalled_hole({0, 50e3}, -80, -1, {{"dvb-t", -10}});
  reports[1].holes[0] = recalled_hole({0, 100e3}, -90, -3, {{"dvb-t", -18.5}, {"<atsc>", -24}});
  reports[2].holes[0] = recalled_hole({0, 100e3}, -91, -2.5, {{"dvb-t", -20}, {"<atsc>", -23.7}, {"lte", -15}});
  return reports;
}

TEST_F(HistoryAnswers, AHoleRulesOutOnlyWhatEveryReportInItDid) {
  write_run(path_, deepening_search());
  const auto holes = run_shell(folder_, "mpsense holes h.db --json").lines("hole");
  ASSERT_EQ(holes.size(), 2);
  EXPECT_EQ(holes[0]["duration_s"], 2);
  EXPECT_EQ(holes[0]["sensitivity_dbfs"], -90);
  EXPECT_EQ(holes[0]["wideband_snr_db"], -2.5);
  EXPECT_EQ(holes[0]["signatures"], (Json{{"<atsc>", -23.5}, {"dvb-t", -18.5}})) << "rounded to the safe side";
  EXPECT_EQ(holes[1]["wideband_snr_db"], -1);
  EXPECT_EQ(holes[1]["signatures"], (Json{{"dvb-t", -10}}));
  EXPECT_THAT(run_shell(folder_, "mpsense holes h.db").out,
              HasSubstr("any wide signal -2 dB, <atsc> -23 dB, dvb-t -18 dB"));
  ASSERT_EQ(run_shell(folder_, "mpsense report h.db -o r.html").status, 0);
  EXPECT_THAT(read_file(folder_.path("r.html")), HasSubstr("&lt;atsc&gt; -23 dB"));

  write_run(path_, {second_with(3, {})});
  const Json longer = run_shell(folder_, "mpsense holes h.db --json").lines("hole").at(0);
  EXPECT_EQ(longer["duration_s"], 3);
  EXPECT_FALSE(longer.contains("signatures") || longer.contains("wideband_snr_db"));
}

TEST_F(HistoryAnswers, AHoleEventSaysWhatIsRuledOut) {
  HoleTracker tracker({.min_width_hz = 80e3});
  std::vector<HoleEvent> events;
  for (const Report& report : deepening_search()) events = tracker.add(report);
  ASSERT_EQ(events.size(), 1);
  const Json line = Json::parse(event_json(events[0], {}));
  EXPECT_EQ(line["signatures"], (Json{{"<atsc>", -23.7}, {"dvb-t", -18.5}}));
  EXPECT_EQ(line["wideband_snr_db"], -2.5);
  EXPECT_THAT(event_text(events[0], {}), HasSubstr("dvb-t -18 dB"));
}

TEST_F(HistoryAnswers, HolesThatShareTheirLimitsShareARowAndPlainSqlReadsEach) {
  std::vector<Report> reports;
  for (int second = 0; second < 10; ++second) {
    Report& report = reports.emplace_back(second_with(second, {{10e3, 11e3}, {20e3, 21e3}, {30e3, 31e3}}));
    report.occupied[1].standard = "lte";
    for (Hole& hole : std::span(report.holes).first(3))
      hole = recalled_hole(hole.band, -90, -2.5, {{"atsc", -24}});
  }
  write_run(path_, reports);
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM searches"), 1);
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM hole_limits"), 20);
  EXPECT_EQ(stored_value(path_, "SELECT count(*) FROM hole_details"), 40);
  EXPECT_EQ(stored_value(path_,
                         "SELECT count(*) FROM hole_details WHERE wideband_snr_db = -2.5 AND signatures ->> "
                         "'atsc' = -24 AND hi_hz <= 30e3"),
            30);
  EXPECT_EQ(stored_value(path_, "SELECT count(signatures) FROM hole_details"), 30);
  EXPECT_EQ(
      stored_value(
          path_,
          "SELECT sum(hi_hz) FROM signals JOIN standards USING (report_id, lo_hz) WHERE standard = 'lte'"),
      210e3);
}

}  // namespace
}  // namespace mpsense

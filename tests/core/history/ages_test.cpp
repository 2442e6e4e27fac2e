// That an answer says how old it is, and that a wrong clock makes no busy band look free.
#include "core/history/emitter_joiner.h"
#include "core/history/history_text.h"
#include "core/history/run_facts.h"
#include "core/planning/channel_text.h"
#include "tests/core/history/made_reports.h"

namespace mpsense {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class HistoryAges : public testing::Test {
 protected:
  static constexpr int day = 86400;
  static constexpr Band taken{10e3, 20e3};

  [[nodiscard]] HistoryReader at(double second) const { return HistoryReader(path_, midnight_utc + second); }
  /// Whether the channel that `taken` would hold is offered.
  [[nodiscard]] static bool offers(const HistoryReader& history, ChannelRequest request) {
    request.plan = {{"", taken}};
    return !find_free_channels(history, request).channels.empty();
  }
  [[nodiscard]] std::string refusal(double second, double max_age_s, Selection selection = {}) const {
    return failure_of(
        [&] { std::ignore = answer_holes(at(second), {.selection = selection, .max_age_s = max_age_s}); });
  }

  TempFolder folder_;
  std::string path_ = folder_.path("h.db");
};

TEST_F(HistoryAges, EveryAnswerSaysWhenItWasLastTrue) {
  write_live_run(path_, seconds_with(0, 100, {}));
  const std::vector<FreeStretch> holes = answer_holes(at(400), {});
  const std::vector<FreeChannel> channels =
      find_free_channels(at(400), {.count = 1, .width_hz = 10e3}).channels;
  for (const std::string& line : {stretch_json(holes.at(0), {}), free_channel_json(channels, {}),
                                  occupancy_json(answer_occupancy(at(400), {}))})
    EXPECT_EQ(Json::parse(line)["as_of"], "2026-01-05T00:01:40.000Z") << line;
  for (const Table& table :
       {stretch_table(holes, {}, midnight_utc + 400), free_channel_table(channels, {}, midnight_utc + 400)})
    EXPECT_THAT(table.at(1), testing::Contains("5 min 0 s ago"));
  EXPECT_THAT(at(400).cautions({}), IsEmpty());
}

TEST_F(HistoryAges, MaxAgeRefusesAnOldHistoryAndLeavesOutWhatIsNoLongerSeenFree) {
  std::vector<Report> reports = seconds_with(0, 100, {});
  for (Report& report : std::span(reports).subspan(80)) {
    report.holes[0].band.lo_hz = 50e3;
    report.unknown = {{{0, 50e3}, State::no_samples}};
  }
  write_live_run(path_, reports);
  EXPECT_EQ(answer_holes(at(105), {.max_age_s = 30}).size(), 2U);
  EXPECT_TRUE(offers(at(105), {.max_age_s = 30}));
  // The limit applies after the age, and the hole keeps all its length.
  const std::vector<FreeStretch> fresh = answer_holes(at(105), {.holes = {.limit = 1}, .max_age_s = 10});
  EXPECT_EQ(std::pair(fresh.at(0).band, fresh[0].duration_s), std::pair(Band{50e3, 100e3}, 100.0));
  EXPECT_FALSE(offers(at(105), {.max_age_s = 10}));
  EXPECT_THAT(refusal(105, 10, {.band = taken}), HasSubstr("could see nothing"));
  EXPECT_THAT(refusal(111, 10), HasSubstr("11 s ago, and --max-age is 10 s"));
  EXPECT_THAT(refusal(105, 10, {.to_utc = midnight_utc + 50}), HasSubstr("55 s ago"));
  EXPECT_THAT(refusal(-day, 10), HasSubstr("cannot tell its age"));
  for (const char* command : {"holes", "occupancy", "channels --width 10k", "export --as wwb -o -"}) {
    const Outcome outcome = run_shell(folder_, fmt::format("mpsense {} h.db --last 1 --max-age 1h", command));
    EXPECT_EQ(std::pair(outcome.status, outcome.out), std::pair(1, std::string())) << command;
    EXPECT_THAT(outcome.err, HasSubstr("--max-age")) << command;
  }
}

TEST_F(HistoryAges, WhatWasWrittenLastIsTheNewestHoweverAClockLeapt) {
  // When a quiet stretch is dated, when the busy one after it is, and whether they are one run.
  for (const auto& [quiet, busy] : {std::pair{day, 0}, {30, 0}, {0, -3 * day}, {0, -20000 * day}}) {
    for (const bool one_run : {false, true}) {
      SCOPED_TRACE(fmt::format("{} {} {}", quiet, busy, one_run));
      std::filesystem::remove(path_);
      std::vector<Report> reports = seconds_with(quiet, quiet + 5, {});
      if (!one_run) write_live_run(path_, std::exchange(reports, {}));
      std::ranges::copy(seconds_with(busy, busy + 2, {taken}), std::back_inserter(reports));
      write_live_run(path_, reports);
      const HistoryReader history = at(3);
      Selection last = history.last(600);
      EXPECT_FALSE(offers(history, {.selection = last}));
      EXPECT_FALSE(offers(history, {.max_busy_percent = 90}));
      EXPECT_THAT(history.cautions(last), ElementsAre(HasSubstr("those are left out")));
      EXPECT_THAT(history.cautions({}), ElementsAre(HasSubstr("a clock was wrong")));
      last.band = taken;
      EXPECT_THAT(answer_holes(history, {last}), IsEmpty());
      EXPECT_THAT(refusal(quiet + 5, 10), HasSubstr("--max-age"));
    }
  }
}

TEST_F(HistoryAges, ALeapIntoTheFutureHidesNothingThatCameJustBeforeIt) {
  write_live_run(path_, seconds_with(0, 5, {taken}));
  write_live_run(path_, seconds_with(day, day + 5, {}));
  const HistoryReader history = at(10);
  EXPECT_FALSE(offers(history, {.selection = history.last(600)}));
  EXPECT_TRUE(offers(history, {.selection = history.last(4)}));
  EXPECT_THAT(history.cautions(history.last(4)), ElementsAre(HasSubstr("dated 23 h 59 min ahead")));
}

TEST_F(HistoryAges, AnOldLogThatIsAddedLaterIsNotTheNewest) {
  write_live_run(path_, seconds_with(0, 5, {taken}));
  write_run(path_, seconds_with(-day, 5 - day, {}));
  write_run(path_, seconds_with(-2 * day, 5 - 2 * day, {}));
  EXPECT_EQ(at(6).last(2).from_utc, midnight_utc + 3);
  EXPECT_THAT(at(6).cautions({}), IsEmpty());
}

TEST_F(HistoryAges, ALogThatIsDatedTomorrowIsOlderThanOneThatIsAddedAfterIt) {
  const double now_s = utc_now() - midnight_utc;
  write_run(path_, seconds_with(int(now_s + day), int(now_s + day) + 5, {}));
  write_run(path_, seconds_with(int(now_s) - 65, int(now_s) - 60, {taken}));
  EXPECT_FALSE(offers(at(now_s), {.selection = at(now_s).last(12 * 3600)}));
  EXPECT_THAT(at(now_s).cautions({}), testing::Not(IsEmpty()));
}

TEST_F(HistoryAges, AnExportThatWasInDbmStaysSoUnlessOtherRunsAreAsked) {
  HistoryWriter(path_, "test", {{"own-dbm-offset", "-107"}}).write(second_with(0, {}));
  write_run(path_, seconds_with(10, 11, {}));
  EXPECT_EQ(calibrated_for(at(0), {.to_utc = midnight_utc + 5}, {}).offset_db(taken), -107);
  EXPECT_FALSE(calibrated_for(at(0), {}, {}).calibrated());
}

TEST(HistoryEmitters, TimeThatTwoRunsHeardCountsOnce) {
  const auto count_of = [](const std::vector<KnownEmitter>& runs) {
    EmitterJoiner joiner;
    for (double run = 0; const KnownEmitter& emitter : runs) joiner.add(++run, "a.cf32", emitter);
    return joiner.emitters().at(0).count;
  };
  const KnownEmitter whole = bursts_between(0, 100, 100, 10);
  EXPECT_EQ(count_of({whole, whole, whole}), 100U);
  // Other settings move the edges a little, and --duration takes a part.
  EXPECT_EQ(count_of({whole, bursts_between(-0.002, 100.001, 100, 10)}), 100U);
  EXPECT_EQ(count_of({bursts_between(-0.002, 19.1, 20, 2), whole}), 100U);
  EXPECT_EQ(count_of({whole, bursts_between(40, 60, 20, 2)}), 100U);
  EXPECT_EQ(count_of({bursts_between(50, 150, 100, 10), whole}), 150U);
  EXPECT_EQ(count_of({whole, bursts_between(100, 200, 100, 10), whole}), 200U);
  EXPECT_EQ(count_of({bursts_between(0, 100, 1, 100), bursts_between(50, 150, 1, 100)}), 1U);
}

}  // namespace
}  // namespace mpsense

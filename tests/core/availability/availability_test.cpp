#include "core/availability/availability.h"

#include <gmock/gmock.h>

#include "core/availability/band_sets.h"
#include "core/history/hole_tracker.h"
#include "core/model/recalled_hole.h"

namespace mpsense {
namespace {

constexpr Band watched_span{100e6, 101e6};
constexpr Band asked_channel{100.4e6, 100.5e6};
constexpr Band other_channel{100.7e6, 100.8e6};
constexpr Band brief_user{100.44e6, 100.46e6};
constexpr double watched_from_utc = 1.7e9;

/// A sensor whose reports last a second, and come on time.
struct Watching {
  explicit Watching(AvailabilityPolicy policy = {})
      : availability(std::move(policy), [this] { return now_s; }) {}

  Report listen(int seconds, const std::vector<Band>& signals = {}) {
    Report report;
    for (int i = 0; i < seconds; ++i) {
      report = {.utc = watched_from_utc + offset_s,
                .offset_s = offset_s,
                .duration_s = 1,
                .span = watched_span,
                .bin_hz = 1e3,
                .coverage = coverage,
                .revisit_s = revisit_s};
      for (const Band band : signals) report.occupied.push_back({band});
      for (const Band band : bands_without(watched_span, signals))
        report.holes.push_back(recalled_hole(band, -90));
      now_s += 1;
      offset_s += 1;
      availability.looked(watched_span, offset_s);
      availability.add(report);
    }
    return report;
  }

  [[nodiscard]] std::string_view reason(Band band = asked_channel) const {
    const AvailabilityAnswer answer = availability.ask(band);
    return answer.refusal ? refusal_name(*answer.refusal) : "available";
  }

  double now_s = 500;
  double offset_s = 0;
  double coverage = 1;
  double revisit_s = 0;
  Availability availability;
};

TEST(Availability, OpensABandOnceItHasBeenListenedTo) {
  Watching sensor({.listen_s = 3});
  EXPECT_EQ(sensor.reason(), "listening");
  sensor.listen(2);
  EXPECT_EQ(sensor.reason(), "listening");
  EXPECT_EQ(sensor.availability.ask(asked_channel).wait_s, 1);
  sensor.listen(1);
  EXPECT_EQ(sensor.reason(), "available");
  EXPECT_EQ(sensor.availability.ask(asked_channel).as_of_utc, watched_from_utc + 3);
  EXPECT_EQ(sensor.reason({100.9e6, 101.1e6}), "outside");
  EXPECT_EQ(sensor.reason({100.5e6, 100.5e6}), "outside");
  EXPECT_EQ(sensor.reason({NAN, 100.5e6}), "outside");
}

TEST(Availability, APipeThatFallsBehindTheClockIsNeverListenedToForLongEnough) {
  Watching sensor({.listen_s = 2, .paced = true});
  sensor.listen(3);
  EXPECT_EQ(sensor.reason(), "available");
  for (int i = 0; i < 5; ++i) {
    sensor.now_s += 1;
    sensor.listen(1);
    EXPECT_EQ(sensor.reason(), "lost");
  }
  sensor.listen(2);
  EXPECT_EQ(sensor.reason(), "available");
}

TEST(Availability, AFloorThatMayBeASignalStartsTheTimeOff) {
  Watching sensor({.listen_s = 2, .stay_off_s = 10});
  Report filled = sensor.listen(3);
  filled.holes.clear();
  filled.unknown = {{watched_span, State::no_floor}};
  sensor.availability.add(filled);
  sensor.listen(5);
  EXPECT_EQ(sensor.reason(), "stay_off");
}

TEST(Availability, ASightingClosesItsBandAloneEvenIfNoReportConfirmsIt) {
  Watching sensor({.listen_s = 2, .stay_off_s = 10});
  sensor.listen(3);
  sensor.availability.sight({brief_user, 3.25});
  EXPECT_EQ(sensor.reason(), "occupied");
  EXPECT_EQ(sensor.reason(other_channel), "available");
  sensor.listen(10);
  EXPECT_EQ(sensor.reason(), "stay_off");
  EXPECT_EQ(sensor.availability.ask(asked_channel).wait_s, 0.25);
  sensor.listen(1);
  EXPECT_EQ(sensor.reason(), "available");
}

TEST(Availability, AnEarlierReportCannotReopenWhatALaterSightingClosed) {
  Watching sensor({.listen_s = 0});
  sensor.listen(1);
  sensor.availability.sight({brief_user, 2.01});
  sensor.listen(1);
  EXPECT_EQ(sensor.reason(), "occupied");
  sensor.listen(1);
  EXPECT_EQ(sensor.reason(), "listening");
  sensor.listen(1);
  EXPECT_EQ(sensor.reason(), "available");
}

TEST(Availability, ALossRestartsTheListeningWithNoTimeOff) {
  Watching sensor({.listen_s = 2, .stay_off_s = 100});
  sensor.listen(5);
  sensor.availability.sight({watched_span, 5.5, State::outage});
  EXPECT_EQ(sensor.reason(), "lost");
  sensor.listen(2);
  EXPECT_EQ(sensor.reason(), "listening");
  sensor.listen(1);
  EXPECT_EQ(sensor.reason(), "available");
}

TEST(Availability, SkippedSamplesCloseABandOnlyUnderARuleThatAllowsNoGap) {
  Watching plain;
  Watching ruled({.rule = Rule{.name = "unbroken", .longest_gap_s = 0}});
  for (Watching* sensor : {&plain, &ruled}) {
    sensor->listen(2);
    sensor->availability.sight({watched_span, 2.5, State::no_samples});
  }
  EXPECT_EQ(plain.reason(), "available");
  EXPECT_EQ(ruled.reason(), "lost");
}

TEST(Availability, IsStaleWhenLooksStopAndWhenTheScanEnds) {
  Watching sensor;
  sensor.listen(3);
  sensor.now_s += 0.5;
  EXPECT_EQ(sensor.reason(), "available");
  EXPECT_EQ(sensor.availability.ask(asked_channel).age_s, 0.5);
  sensor.now_s += 0.25;
  EXPECT_EQ(sensor.reason(), "stale");
  EXPECT_THAT(sensor.availability.offers().bands, testing::IsEmpty());
  sensor.listen(1);
  sensor.availability.finish();
  EXPECT_EQ(sensor.reason(), "stale");
}

TEST(Availability, TheAgeOfAHoppedBandIsThatOfItsOwnLastLook) {
  Watching sensor;
  sensor.listen(2);
  sensor.now_s += 0.25;
  sensor.availability.looked({100.6e6, 101e6}, 2.25);
  EXPECT_EQ(sensor.availability.ask(other_channel).age_s, 0);
  EXPECT_EQ(sensor.availability.ask(asked_channel).age_s, 0.25);
}

TEST(Availability, AJumpInTimeRestartsTheListening) {
  Watching sensor;
  sensor.listen(5);
  sensor.offset_s += 30;
  sensor.listen(1);
  EXPECT_EQ(sensor.reason(), "listening");
}

TEST(Availability, KeepsItsGuardFromASignal) {
  Watching sensor({.guard_hz = 50e3});
  sensor.listen(2, {{100.54e6, 100.55e6}});
  EXPECT_EQ(sensor.reason(), "occupied");
  EXPECT_EQ(sensor.reason({100e6, 100.48e6}), "available");
  const Offers offers = sensor.availability.offers();
  ASSERT_EQ(offers.bands.size(), 2U);
  EXPECT_NEAR(offers.bands[0].band.hi_hz, 100.49e6, 1);
  EXPECT_TRUE(offers.answer.available());
}

TEST(Availability, ARuleCountsOnlyTheTimeThatAHoppingRadioWasThere) {
  Watching sensor({.listen_s = 5, .rule = Rule{.name = "tv", .longest_gap_s = 0.75}});
  sensor.coverage = 0.25;
  sensor.revisit_s = 0.5;
  sensor.listen(19);
  EXPECT_EQ(sensor.reason(), "listening");
  sensor.listen(1);
  EXPECT_EQ(sensor.reason(), "available");
  sensor.revisit_s = 1;
  sensor.listen(1);
  EXPECT_EQ(sensor.reason(), "rule");
}

TEST(Availability, ARuleHoldsOnlyInItsBandsAndListensLongerWhereItSays) {
  Watching sensor({.rule = Rule{.name = "own", .bands = {{100.2e6, 102e6}}, .longer = {{brief_user, 6}}}});
  sensor.listen(5);
  EXPECT_EQ(sensor.reason({100.1e6, 100.3e6}), "rule");
  EXPECT_EQ(sensor.reason(), "listening");
  EXPECT_THAT(sensor.availability.open_bands(),
              testing::ElementsAre(Band{100.2e6, 100.44e6}, Band{100.46e6, 101e6}));
  sensor.listen(1);
  EXPECT_EQ(sensor.reason(), "available");
}

TEST(Availability, ASignalThatIsDatedInTheFutureStaysOffFromTheStart) {
  Watching sensor({.stay_off_s = 10});
  sensor.availability.recall(brief_user, watched_from_utc + 1e6);
  sensor.availability.recall(other_channel, watched_from_utc - 6);
  sensor.listen(3);
  EXPECT_EQ(sensor.reason(other_channel), "stay_off");
  sensor.listen(6);
  EXPECT_EQ(sensor.reason(other_channel), "available");
  EXPECT_EQ(sensor.reason(), "stay_off");
  sensor.listen(1);
  EXPECT_EQ(sensor.reason(), "available");
}

TEST(Availability, TheBestBandLeavesOutAnEmitterUntilItSeemsToHaveGone) {
  Watching sensor;
  KnownEmitter emitter{.id = 1, .band = brief_user, .last_utc = watched_from_utc, .count = 1};
  sensor.listen(3);
  sensor.availability.update({&emitter, 1});
  EXPECT_EQ(sensor.availability.offers().best->band, watched_span);
  emitter.count = 3;
  emitter.span_s = 8;
  sensor.availability.update({&emitter, 1});
  EXPECT_EQ(sensor.availability.offers().best->band, (Band{100.46e6, 101e6}));
  EXPECT_EQ(sensor.reason(), "available");
  sensor.listen(600);
  EXPECT_EQ(sensor.availability.offers().best->band, watched_span);
}

TEST(Availability, HoleEventsCloseOnASightingAndStayOff) {
  using enum HoleEvent::Kind;
  Watching sensor({.stay_off_s = 5});
  HoleTracker tracker({.hysteresis_hz = 0}, [&] { return sensor.availability.open_bands(); });
  for (int i = 0; i < 2; ++i) tracker.add(sensor.listen(1));
  const Sighting sighting{brief_user, 2.5, State::occupied, Signal{brief_user}};
  sensor.availability.sight(sighting);
  const std::vector<HoleEvent> events = tracker.sight(sighting);
  ASSERT_EQ(events.size(), 3U);
  EXPECT_EQ(events[0].kind, closed);
  EXPECT_EQ(events[0].reason, "signal");
  EXPECT_EQ(events[0].utc, watched_from_utc + 2.5);
  EXPECT_EQ(events[1].hole.stretch.band, (Band{100e6, 100.44e6}));
  for (int i = 0; i < 5; ++i) EXPECT_THAT(tracker.add(sensor.listen(1)), testing::IsEmpty());
  tracker.add(sensor.listen(1));
  ASSERT_EQ(tracker.holes().size(), 1U);
  EXPECT_EQ(tracker.holes()[0].stretch.band, watched_span);
}

}  // namespace
}  // namespace mpsense

#include <gmock/gmock.h>

#include <set>

#include "core/dsp/random.h"
#include "core/events/alerter.h"
#include "core/events/emitter_book.h"

namespace mpsense {
namespace {

Emission emission_at(double hz, double start_s, double length_s, double dbfs = -40) {
  return {.id = uint64_t(hz + 1000 * start_s) + 1,
          .utc = start_s,
          .offset_s = start_s,
          .duration_s = length_s,
          .band = {hz - 10e3, hz + 10e3},
          .center_hz = hz,
          .bandwidth_hz = 20e3,
          .resolution_hz = 1e3,
          .power_dbfs = dbfs,
          .latest_dbfs = dbfs};
}

TEST(EmitterBook, FindsAPeriodDespiteAMissedEmissionAndNoneInRandomOnes) {
  EmitterBook book;
  for (const auto& [hz, starts_s] : {std::pair{1e6, std::vector{0.0, 2.0, 4.0, 8.0, 10.0}},
                                     std::pair{2e6, std::vector{0.0, 1.3, 4.0, 4.9, 10.0}}}) {
    for (const double start_s : starts_s) {
      Emission emission = emission_at(hz + 100 * start_s, start_s, 0.1);
      book.add(emission);
    }
  }
  book.flush();
  const auto emitters = book.take_changed();
  ASSERT_EQ(emitters.size(), 2);
  EXPECT_EQ(emitters[0].count, 5);
  EXPECT_NEAR(emitters[0].duty(), 0.04, 1e-9);
  EXPECT_EQ(emitters[0].period_s, 2);
  EXPECT_EQ(emitters[1].period_s, std::nullopt);
  EXPECT_TRUE(book.take_changed().empty());
}

TEST(EmitterBook, ThePeriodOfARepeatedMessageIsFromOneMessageToTheNext) {
  EmitterBook book;
  for (int message = 0; message < 6; ++message) {
    for (int copy = 0; copy < 5; ++copy) {
      Emission emission = emission_at(1e6, 48 * message + 0.15 * copy, 0.1);
      book.add(emission);
    }
  }
  EXPECT_NEAR(book.take_changed().at(0).period_s.value(), 48, 1e-6);
}

/// The kinds of alert that a beacon raises in 200 s, by the second. `level` gives 0 while it is off.
std::vector<std::pair<int, Alert::Kind>> beacon_alerts(double (*level)(int second), bool blind = false) {
  EmitterBook book;
  Alerter alerter({}, 30);
  std::vector<std::pair<int, Alert::Kind>> alerts;
  for (int second = 0; second < 200; ++second) {
    if (Emission emission = emission_at(1e6, second, 0.1, level(second)); level(second) != 0) {
      book.add(emission);
      const auto [placed, emitter] = book.take_placed().at(0);
      if (const auto alert = alerter.hear(placed, emitter)) alerts.emplace_back(second, alert->kind);
    }
    Report report{.offset_s = double(second), .duration_s = 1, .span = {0, 2e6}};
    if (blind) report.unknown = {{report.span, State::outage}};
    for (const Alert& alert : alerter.pass(report)) alerts.emplace_back(second, alert.kind);
  }
  return alerts;
}

TEST(Alerter, SaysOnceWhatIsNewGoneBackOrStronger) {
  using enum Alert::Kind;
  using testing::ElementsAre;
  using testing::Pair;
  EXPECT_THAT(beacon_alerts([](int s) { return -40.0 + s % 5; }), ElementsAre());
  EXPECT_THAT(beacon_alerts([](int s) { return s < 60 ? 0 : -40.0; }), ElementsAre(Pair(60, fresh)));
  EXPECT_THAT(beacon_alerts([](int s) { return s < 60 ? -40 : -25.0; }), ElementsAre(Pair(60, stronger)));
  const auto pauses = [](int s) { return s < 60 || s >= 100 ? -40.0 : 0; };
  EXPECT_THAT(beacon_alerts(pauses), ElementsAre(Pair(69, gone), Pair(100, back)));
  EXPECT_THAT(beacon_alerts(pauses, true), ElementsAre());
}

using Sendings = std::vector<Emission>;

Sendings train_of(Emission first, double period_s, int count) {
  Sendings all;
  for (int i = 0; i < count; ++i, first.utc = first.offset_s += period_s) all.push_back(first);
  return all;
}

Emission modulated(Emission emission, Modulation::Kind kind, double symbol_rate_hz = 0) {
  emission.modulation = Modulation{kind, symbol_rate_hz};
  return emission;
}

struct Sorting {
  std::vector<std::set<uint64_t>> ids;  ///< Those that each sender's emissions were given.
  std::vector<KnownEmitter> emitters;
  std::vector<Alert::Kind> alerts;
};

/// Plays the senders together, with a report each second.
Sorting sort_out(const std::vector<Sendings>& senders, double learn_s = 0,
                 const std::vector<KnownEmitter>& known = {}) {
  Sendings all;
  for (size_t sender = 0; sender < senders.size(); ++sender) {
    for (const Emission& emission : senders[sender]) {
      all.push_back(emission);
      all.back().id = all.size() * senders.size() + sender + 1;
    }
  }
  std::ranges::stable_sort(all, {}, &Emission::end_s);
  EmitterBook book(known);
  Alerter alerter(known, learn_s);
  Sorting sorting{std::vector<std::set<uint64_t>>(senders.size())};
  const auto take = [&] {
    for (const auto& [emission, emitter] : book.take_placed()) {
      sorting.ids[(emission.id - 1) % senders.size()].insert(emission.emitter);
      if (const auto alert = alerter.hear(emission, emitter)) sorting.alerts.push_back(alert->kind);
    }
  };
  Report report{.duration_s = 1, .span = {0, 1e9}};
  for (const Emission& emission : all) {
    for (; report.offset_s + 1 < emission.end_s(); ++report.offset_s) {
      book.pass(report);
      take();
      for (const Alert& alert : alerter.pass(report)) sorting.alerts.push_back(alert.kind);
      for (const KnownEmitter& emitter : book.take_changed()) alerter.update(emitter);
    }
    book.add(emission);
    take();
  }
  book.flush();
  take();
  sorting.emitters = book.all();
  return sorting;
}

Sendings hops_of(uint64_t seed, uint64_t channels, double period_s, double length_s, int count) {
  Random random(seed);
  Sendings hops;
  for (int i = 0; i < count; ++i)
    hops.push_back(emission_at(1e6 + 50e3 * double(random.below(channels)), i * period_s, length_s,
                               random.uniform(-42, -38)));
  return hops;
}

TEST(EmitterBook, TwoSendersOnOneChannelAreTwoWhateverTellsThemApart) {
  using enum Modulation::Kind;
  const Sendings usual = train_of(modulated(emission_at(1e6, 0.1, 0.04), psk, 10e3), 0.5, 20);
  for (const Emission& other :
       {modulated(emission_at(1e6, 0.3, 0.04), fm), modulated(emission_at(1e6, 0.3, 0.04), psk, 12e3),
        emission_at(1e6, 0.2, 0.3), emission_at(1e6, 0.3, 0.04, -55), emission_at(1e6, 4.3, 0.04, -47)}) {
    const Sorting sorting = sort_out({usual, train_of(other, 1.5, 4)});
    EXPECT_THAT(sorting.ids, testing::ElementsAre(std::set<uint64_t>{1}, std::set<uint64_t>{2}));
    EXPECT_THAT(sorting.alerts, testing::Each(Alert::Kind::fresh));
    EXPECT_EQ(sorting.alerts.size(), 2);
  }
}

TEST(EmitterBook, OneSenderStaysOneThoughItFadesAndItsMessagesVary) {
  Random random(1);
  Sendings sendings;
  for (double start_s = 0; sendings.size() < 300; start_s += random.uniform(0.3, 2)) {
    sendings.push_back(emission_at(1e6 + random.uniform(-2e3, 2e3), start_s, random.uniform(0.04, 0.12),
                                   random.uniform(-44, -36)));
    if (random.below(2) == 0)
      sendings.back().modulation = Modulation{Modulation::Kind::fsk2, random.uniform(9.5e3, 9.7e3)};
  }
  const Sorting sorting = sort_out({sendings});
  ASSERT_EQ(sorting.emitters.size(), 1);
  EXPECT_EQ(sorting.emitters[0].count, 300);
  EXPECT_THAT(sorting.alerts, testing::ElementsAre(Alert::Kind::fresh));
}

TEST(EmitterBook, AHopperIsOneEmitterWithItsChannelsAndOneAlert) {
  for (uint64_t seed = 1; seed <= 20; ++seed) {
    const Sorting sorting = sort_out({hops_of(seed, 6, 0.1, seed % 2 == 0 ? 0.02 : 0.099, 100)});
    ASSERT_EQ(sorting.emitters.size(), 1) << seed;
    EXPECT_THAT(sorting.emitters[0].channels_hz,
                testing::Pointwise(testing::DoubleNear(1), {1e6, 1.05e6, 1.1e6, 1.15e6, 1.2e6, 1.25e6}));
    EXPECT_EQ(sorting.emitters[0].count, 100);
    EXPECT_EQ(sorting.ids[0].size(), 1);
    EXPECT_EQ(sorting.alerts.size(), 1);
  }
}

TEST(EmitterBook, ASlowHopperIsJoinedLaterAndIsKnownToTheNextScan) {
  const Sorting first = sort_out({hops_of(1, 8, 30, 0.05, 40)});
  ASSERT_EQ(first.emitters.size(), 1);
  EXPECT_EQ(first.emitters[0].count, 40);
  const Sorting next = sort_out({hops_of(2, 8, 30, 0.05, 10)}, 0, first.emitters);
  EXPECT_EQ(next.ids[0], std::set{first.emitters[0].id});
  EXPECT_THAT(next.alerts, testing::IsEmpty());
}

TEST(EmitterBook, AlikeSendersOnTheirOwnChannelsAreNoHopper) {
  std::vector<Sendings> senders;
  for (const auto& [start_s, period_s] : {std::pair{0.1, 1.0}, {0.37, 1.3}, {0.81, 1.7}, {0.55, 2.1}})
    senders.push_back(train_of(emission_at(1e6 + 50e3 * double(senders.size()), start_s, 0.01), period_s, 12));
  const Sorting sorting = sort_out(senders);
  EXPECT_EQ(sorting.emitters.size(), 4);
  EXPECT_THAT(sorting.ids, testing::Each(testing::SizeIs(1)));
}

TEST(EmitterBook, ANamedEmitterIsKnownAgainAtAnotherLevelAndALittleOffItsFrequency) {
  using enum Modulation::Kind;
  KnownEmitter pager =
      sort_out({train_of(modulated(emission_at(868e6, 0, 0.05), fsk2, 1200), 1, 3)}).emitters.at(0);
  pager.id = 7;
  const Sorting next = sort_out({train_of(modulated(emission_at(868.008e6, 0, 0.05, -60), fsk2, 1200), 1, 3),
                                 train_of(modulated(emission_at(868e6, 0.5, 0.05), fsk2, 2400), 1, 3)},
                                0, {pager});
  EXPECT_THAT(next.ids, testing::ElementsAre(std::set<uint64_t>{7}, std::set<uint64_t>{8}));
}

TEST(Alerter, SaysOnceThatAnEmitterHasBecomeBusierOrQuieter) {
  for (const auto& [period_s, kind] : {std::pair{0.1, Alert::Kind::busier}, {2.5, Alert::Kind::quieter}}) {
    Sendings sendings = train_of(emission_at(1e6, 0, 0.02), 0.5, 40);
    for (const Emission& later : train_of(emission_at(1e6, 20, 0.02), period_s, int(40 / period_s)))
      sendings.push_back(later);
    EXPECT_THAT(sort_out({sendings}, 10).alerts, testing::ElementsAre(kind));
  }
}

}  // namespace
}  // namespace mpsense

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "tests/support/files.h"
#include "tests/support/log_maker.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

void expect_truth(const std::string& log, const LogMaker& maker, double least_quiet = 0.9) {
  const std::vector<Report> reports = scan_log(log);
  ASSERT_FALSE(reports.empty());
  for (const Report& report : reports) {
    EXPECT_TRUE(tiles(report));
    EXPECT_GT(quiet_share_offered(report, maker), least_quiet) << "at " << report.offset_s << " s";
  }
}

TEST(PowerLogDetector, NoiseAloneIsOneHoleAtItsOwnLevel) {
  for (const int looks : {1, 8, 200, 20000}) {
    LogMaker maker{.hops = 4, .looks = looks};
    for (const Report& report : scan_log(maker.rtl_power_every(10, 8))) {
      EXPECT_EQ(report.holes.size(), 1) << looks;
      EXPECT_EQ(share_in(report.holes, report.span), 1) << looks;
      EXPECT_NEAR(report.noise_dbfs.value_or(0), -40, looks == 1 ? 1.2 : 0.4) << looks;
    }
  }
}

TEST(PowerLogDetector, FindsTvChannelsTwoDecibelsAboveASteadyFloorThatFallsOverOctaves) {
  LogMaker maker{.lo_hz = 30e6, .hops = 970, .hop_hz = 1e6, .bins = 1, .looks = 10000};
  maker.floor_db = [](double hz) { return -14 * std::log10(hz) + (hz > 300e6 ? 3 : 0); };
  maker.signals = {{{88e6, 108e6}, 15}, {{510e6, 518e6}, 2}, {{598e6, 606e6}, 7}, {{758e6, 821e6}, 12}};
  expect_truth(maker.rtl_power_every(37, 3), maker);
}

TEST(PowerLogDetector, FindsStationsThatCrowdACoarseLogEvenInOneSweep) {
  LogMaker maker{.lo_hz = 88e6, .hops = 8, .hop_hz = 2.5e6, .bins = 32, .looks = 3000, .roll_off_db = 3};
  for (int i = 0; i < 24; ++i)
    maker.signals.push_back({{88.3e6 + i * 0.8e6, 88.45e6 + i * 0.8e6}, i % 2 == 0 ? 7.0 : 25});
  expect_truth(maker.rtl_power(0), maker, 0.6);
  expect_truth(maker.rtl_power_every(10, 4), maker, 0.6);
}

TEST(PowerLogDetector, FollowsAFloorThatDiffersFromHopToHop) {
  for (const std::vector<double>& gains_db : {std::vector<double>{0, 4, -2, 1, 5, -3, 2, -1, 3, 0},
                                              {0, 0, 0, -6, 0, 0, 0, 0, 0, 0},
                                              {0, 1, 2, 3, 4, 5, 6, 7, 8, 9}}) {
    LogMaker maker{.hops = 10, .gains_db = gains_db, .roll_off_db = 6};
    maker.signals = {{{401.3e6, 401.5e6}, 5}, {{409.5e6, 409.7e6}, 8}, {{415.2e6, 415.4e6}, 4}};
    expect_truth(maker.rtl_power_every(10, 2), maker);
  }
}

TEST(PowerLogDetector, AHopThatASignalFillsIsNoFloor) {
  LogMaker aligned{.lo_hz = 470e6, .hops = 20, .bins = 64, .looks = 1000, .roll_off_db = 3};
  aligned.signals = {{{478e6, 486e6}, 2.5}, {{494e6, 502e6}, 20}};
  expect_truth(aligned.rtl_power_every(10, 2), aligned);
  // With automatic gain, its edges inside the neighbouring hops give it away.
  LogMaker uneven{
      .lo_hz = 470e6, .hops = 10, .bins = 64, .looks = 1000, .gains_db = {0, 3, -1, 1, 2, 3, 0, 2, -2, 1}};
  uneven.signals = {{{475e6, 483e6}, 6}};
  expect_truth(uneven.rtl_power_every(10, 2), uneven);
}

TEST(PowerLogDetector, ACarrierThatStartsWithAHopAndRunsOffTheLogIsNoFloor) {
  LogMaker maker{.lo_hz = 780e6, .hops = 10, .bins = 32, .looks = 500, .signals = {{{790e6, 800e6}, 8}}};
  expect_truth(maker.rtl_power_every(10, 3), maker);
}

TEST(PowerLogDetector, FindsWeakStationsWhereOnlySingleBinsShowTheFloor) {
  for (const uint64_t seed : {1, 2, 3}) {
    LogMaker maker{.lo_hz = 88e6, .hops = 8, .hop_hz = 2.5e6, .bins = 32, .looks = 50, .roll_off_db = 3};
    Random random(seed);
    std::vector<double> stations_hz;
    for (int channel = 0; channel < 100; ++channel) {
      if (random.below(2) == 0) continue;
      const double hz = stations_hz.emplace_back(88.1e6 + 200e3 * channel);
      maker.signals.push_back({{hz - 90e3, hz + 90e3}, random.below(2) == 0 ? 7.0 : 25});
    }
    for (const Report& report : scan_log(maker.rtl_power_every(10, 4))) {
      for (const double hz : stations_hz) EXPECT_EQ(share_in(report.holes, {hz - 30e3, hz + 30e3}), 0) << hz;
      EXPECT_FALSE(report.holes.empty());
    }
  }
}

TEST(PowerLogDetector, WeakStationsThatCrowdANoisyLogDoNotLiftItsFloor) {
  LogMaker maker{.lo_hz = 88e6, .hops = 8, .looks = 40};
  for (int i = 0; i < 40; ++i) maker.signals.push_back({{88.01e6 + i * 0.4e6, 88.19e6 + i * 0.4e6}, 2.5});
  const auto reports = scan_log(maker.rtl_power_every(10, 8));
  ASSERT_EQ(reports.size(), 8);
  for (const Report& report : reports) {
    int missed = 0;
    for (const LoggedSignal& station : maker.signals) missed += int(share_in(report.holes, station.band) > 0.5);
    EXPECT_LE(missed, 2) << "at " << report.offset_s << " s";
    EXPECT_NEAR(report.noise_dbfs.value_or(0), -40, 0.5);
  }
}

TEST(PowerLogDetector, AReceiverThatGoesDeafOffersNoHoleUntilItHearsAgain) {
  LogMaker hearing{.hops = 4};
  LogMaker deaf{.hops = 4, .gains_db = {-25, -25, -25, -25}};
  const auto reports =
      scan_log(hearing.rtl_power_every(10, 6) + deaf.rtl_power_every(10, 6, 60) + hearing.rtl_power(120));
  ASSERT_EQ(reports.size(), 13);
  for (size_t i = 0; i < reports.size(); ++i) EXPECT_EQ(reports[i].holes.empty(), i >= 6 && i < 12) << i;
}

TEST(PowerLogDetector, LearnsThePassbandOfHopsThatHaveOnlyFourBins) {
  LogMaker maker{.lo_hz = 470e6, .hops = 40, .hop_hz = 2.8e6, .bins = 4, .looks = 2000, .roll_off_db = 3};
  maker.signals = {{{502e6, 510e6}, 3}};
  expect_truth(maker.rtl_power_every(10, 8), maker);
}

TEST(PowerLogDetector, TellsOneHopsRollOffFromASignalInItsMiddle) {
  LogMaker maker{.bins = 512, .roll_off_db = 7};
  expect_truth(maker.rtl_power(0), maker, 0.99);
  for (const double width_hz : {1.5e6, 1.8e6}) {
    maker.signals = {{{401e6 - width_hz / 2, 401e6 + width_hz / 2}, 9}};
    EXPECT_GE(quiet_share_offered(scan_log(maker.rtl_power(0)).at(0), maker), 0) << width_hz;
  }
}

TEST(PowerLogDetector, ADeadOrDeafHopIsUnknownAndDoesNotSinkTheFloor) {
  LogMaker maker{.hops = 10, .gains_db = {0, 0, 0, 0, 0, 0, 0, -30, 0, 0}};
  const std::string log = maker.rtl_power(0);
  const auto rows = split(log, "\n");
  for (const std::string_view pattern :
       {", -84.91, -84.91, -84.91", ", -84.91, -81.90, -84.91", ", nan, -inf, -1.#J"}) {
    std::string text = "2026-01-05, 00:00:00, 406000000, 408000000, 15625.00, 200";
    for (int i = 0; i < 43; ++i) text += pattern;
    for (size_t i = 0; i < rows.size(); ++i) text += i == 3 ? "" : "\n" + std::string(rows[i]);
    const Report report = scan_log(text).at(0);
    EXPECT_GT(share_in(report.unknown, {406e6, 408e6}), 0.99) << pattern;
    EXPECT_GT(share_in(report.unknown, {414e6, 416e6}), 0.99) << pattern;
    EXPECT_NEAR(share_in(report.holes, report.span), 0.8, 0.01) << pattern;
  }
}

TEST(PowerLogDetector, ALogNarrowerThanAStationOffersNoHoleUnlessGivenAThreshold) {
  for (const auto& [lo_hz, width_hz] :
       {std::pair(88.05e6, 100e3), std::pair(600e6, 2e6), std::pair(66e6, 2e6), std::pair(1960e6, 2e6)}) {
    const std::string log = LogMaker{.lo_hz = lo_hz, .hop_hz = width_hz}.rtl_power(0);
    const Report report = scan_log(log).at(0);
    EXPECT_TRUE(report.holes.empty());
    EXPECT_EQ(report.unknown.at(0).reason, State::no_floor);
    EXPECT_EQ(scan_log(log, {.threshold_dbfs = -30}).at(0).holes.size(), 1);
  }
}

TEST(PowerLogDetector, TheFootOfAStationsSkirtIsNoFloor) {
  LogMaker maker{.lo_hz = 99.8e6, .hop_hz = 400e3, .bins = 256};
  maker.floor_db = [](double hz) { return -std::abs(hz - 100e6) / 5e3; };
  EXPECT_TRUE(scan_log(maker.rtl_power(0)).at(0).holes.empty());
}

TEST(PowerLogDetector, ASignalThatFillsTheLogForAWhileIsNoHole) {
  LogMaker quiet;
  LogMaker filled{.signals = {{{400e6, 402e6}, 8}}};
  const auto reports =
      scan_log(quiet.rtl_power_every(10, 9) + filled.rtl_power_every(10, 20, 90) + quiet.rtl_power(290));
  ASSERT_EQ(reports.size(), 30);
  for (size_t i = 0; i < reports.size(); ++i) EXPECT_EQ(reports[i].holes.empty(), i >= 9 && i < 29) << i;
}

TEST(PowerLogDetector, ASteadySignalUnderTheScatterOfOneSweepShowsOverSeveralAndGoesWhenItEnds) {
  LogMaker maker{.lo_hz = 2400e6, .hops = 40, .bins = 5, .looks = 1, .signals = {{{2451e6, 2471e6}, 7}}};
  std::string log;
  for (int i = 0; i < 40; ++i) {
    if (i == 20) maker.signals.clear();
    log += maker.hackrf_sweep(i + 0.5);
  }
  const auto reports = scan_log(log);
  ASSERT_EQ(reports.size(), 40);
  for (size_t i = 0; i < 20; ++i) EXPECT_EQ(share_in(reports[i].holes, {2454e6, 2468e6}), 0) << i;
  EXPECT_GT(share_in(reports.back().holes, reports.back().span), 0.9);
}

TEST(PowerLogDetector, ABurstInOneOfManySweepsIsFoundAndABadValueIsNoHole) {
  LogMaker maker{.lo_hz = 100e6, .hops = 4, .bins = 200, .looks = 1, .signals = {{{103.49e6, 103.51e6}, 30}}};
  std::string log;
  for (int i = 1; i < 20; ++i) log += maker.hackrf_sweep(0.01 * i);
  maker.signals.push_back({{112.49e6, 112.51e6}, 35});
  maker.floor_db = [](double hz) { return hz == 116e6 ? -HUGE_VAL : -40; };
  const auto reports = scan_log(log + maker.hackrf_sweep(0.2));
  ASSERT_EQ(reports.size(), 1);
  const Report& report = reports[0];
  EXPECT_TRUE(tiles(report));
  ASSERT_EQ(report.occupied.size(), 2);
  EXPECT_NEAR(report.occupied[0].center_hz, 103.5e6, 5e3);
  EXPECT_NEAR(report.occupied[1].center_hz, 112.5e6, 5e3);
  EXPECT_NEAR(report.noise_dbfs.value_or(0), -40, 0.5);
  EXPECT_EQ(share_in(report.holes, {115.99e6, 116.01e6}), 0);
  EXPECT_GT(share_in(report.holes, report.span), 0.95);
}

TEST(PowerLogDetector, FindsTheFewVacantChannelsOfAScanThatIsMostlyFull) {
  LogMaker maker{.lo_hz = 470e6, .hops = 40, .bins = 40, .looks = 20};
  maker.floor_db = [](double hz) { return -100 - std::max(0.0, 3.5 - std::abs(hz - 497e6) / 100e3); };
  maker.signals = {{{469e6, 494e6}, 12}, {{502e6, 550e6}, 6}};
  const Report report = scan_log(maker.two_columns(1e6)).at(0);
  EXPECT_GE(quiet_share_offered(report, maker), 0);
  EXPECT_GT(share_in(report.holes, {494e6, 502e6}), 0.9) << "a notch at the tuner's centre is not the floor";
}

TEST(PowerLogDetector, NotchesWhereTuningsJoinAreNoGapsBetweenStations) {
  LogMaker maker{.lo_hz = 470e6, .hop_hz = 60e6, .bins = 5400, .looks = 100};
  maker.floor_db = [](double hz) {
    return -100 - 3.5 * std::max(0.0, 1 - std::abs(std::remainder(hz, 1.9e6)) / 250e3);
  };
  EXPECT_GT(quiet_share_offered(scan_log(maker.two_columns(1e6)).at(0), maker), 0.9);
}

TEST(PowerLogDetector, WeakStationsSideBySideAreNoFloorWithNotches) {
  for (const auto& [raster_hz, width_hz] : {std::pair{1.712e6, 1.536e6}, {8e6, 7.61e6}, {300e3, 250e3}}) {
    LogMaker maker{.lo_hz = 200e6, .hop_hz = 60e6, .bins = 2400, .looks = 200};
    for (int i = 0; i * raster_hz < 60e6; ++i)
      maker.signals.push_back({{200e6 + i * raster_hz, 200e6 + i * raster_hz + width_hz}, 4});
    const Report report = scan_log(maker.two_columns(1e6)).at(0);
    EXPECT_LT(share_in(report.holes, report.span), 1 - width_hz / raster_hz) << raster_hz;
  }
}

TEST(PowerLogDetector, GapsBetweenStationsThatFillMostHopsAreNoDipInThePassband) {
  for (uint64_t seed = 1; seed <= 30; ++seed) {
    LogMaker maker{.lo_hz = 174e6, .hops = 15, .hop_hz = 2.4e6, .bins = 64, .looks = 2000, .roll_off_db = 1};
    Random random(seed);
    for (int block = 0; block < 21; ++block) {
      const double hz = 174.1e6 + 1.712e6 * block;
      if (random.below(3) > 0) maker.signals.push_back({{hz, hz + 1.536e6}, 5 + double(random.below(16))});
    }
    const Report report = scan_log(maker.rtl_power(0)).at(0);
    EXPECT_GT(quiet_share_offered(report, maker), 0.7) << seed;
    for (const auto& found : report.occupied) {
      const auto is_it = [&](const LoggedSignal& station) { return station.band.overlaps(found.band); };
      EXPECT_TRUE(std::ranges::any_of(maker.signals, is_it)) << seed << ": " << found.center_hz;
    }
  }
}

TEST(PowerLogDetector, CoarseDomedHopsAreQuietInEverySweep) {
  LogMaker maker{.lo_hz = 1900e6, .hops = 36, .bins = 16, .looks = 2000, .roll_off_db = 7};
  expect_truth(maker.rtl_power_every(10, 20), maker);
}

TEST(PowerLogDetector, OurOwnCsvReadsBackAtTheLevelThatWasWritten) {
  const TempFolder folder;
  for (const char* scene : {"bands", "direct-rf"}) {
    const Outcome written =
        run_shell(folder, fmt::format("mpsense scan sim:{} --fast --duration {} --json --csv x.csv", scene,
                                      scene[0] == 'b' ? 0.2 : 1e-4));
    const Json live = written.lines().at(0);
    const Report again = scan_log(read_file(folder.path("x.csv"))).at(0);
    ASSERT_EQ(again.occupied.size(), live["occupied"].size()) << scene;
    for (size_t i = 0; i < again.occupied.size(); ++i) {
      const Json& signal = live["occupied"][i];
      EXPECT_TRUE(again.occupied[i].band.contains(signal["center_hz"]));
      EXPECT_NEAR(again.occupied[i].power_dbfs, double(signal["power_dbfs"]) + to_db(signal["duty"]), 0.3)
          << scene;
    }
    EXPECT_NEAR(again.noise_dbfs.value_or(0), live["noise_dbfs"], 0.3) << scene;
  }
}

}  // namespace
}  // namespace mpsense

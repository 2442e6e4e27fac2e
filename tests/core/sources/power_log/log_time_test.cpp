#include <gtest/gtest.h>

#include <array>
#include <map>
#include <numeric>

#include "core/base/utc.h"
#include "tests/support/files.h"
#include "tests/support/log_maker.h"
#include "tests/support/property.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

/// The seconds for which reports call a frequency free.
double seconds_free(const std::vector<Report>& reports, double hz) {
  return std::accumulate(reports.begin(), reports.end(), 0.0, [&](double sum, const Report& report) {
    return sum + report.duration_s * share_in(report.holes, {hz, hz + 1});
  });
}

bool follow_on(const std::vector<Report>& reports) {
  return std::ranges::adjacent_find(reports, [](const Report& a, const Report& b) {
           return std::abs(a.utc + a.duration_s - b.utc) > 1e-5 ||
                  std::abs(a.offset_s + a.duration_s - b.offset_s) > 1e-5;
         }) == reports.end();
}

TEST(PowerLogTime, ASweepStandsForTheTimeSinceTheOneBefore) {
  LogMaker maker;
  std::string log;
  for (const int seconds : {10, 20, 31, 40, 50}) log += maker.rtl_power(seconds);
  const auto reports = scan_log(log);
  ASSERT_EQ(reports.size(), 5);
  EXPECT_EQ(reports[0].utc, log_epoch_utc);
  EXPECT_EQ(reports[1].offset_s, 10);
  EXPECT_TRUE(follow_on(reports));
  EXPECT_EQ(seconds_free(reports, 401e6), 50);
  EXPECT_NEAR(reports[0].coverage, 200 / 15625.0 / 10, 1e-9) << "200 FFTs of 64 microseconds each";
  EXPECT_EQ(scan_log(log, {.interval_s = 25}).size(), 2);
  EXPECT_EQ(scan_log(log, {.duration_s = 20}).size(), 2);
}

TEST(PowerLogTime, APauseIsNotObserved) {
  LogMaker maker;
  for (const double pause_s : {40, 86400}) {
    const std::string log =
        maker.rtl_power(0) + maker.rtl_power_every(10, 6, pause_s) + maker.rtl_power(3 * pause_s + 60);
    for (const double interval_s : {1.0, 1e6}) {
      const auto reports = scan_log(log, {.interval_s = interval_s});
      EXPECT_EQ(seconds_free(reports, 401e6), 1 + 60 + 1) << pause_s;
      EXPECT_EQ(reports.at(1).utc, log_epoch_utc + pause_s - 10);
      EXPECT_EQ(reports.at(1).offset_s, pause_s - 9);
    }
  }
}

TEST(PowerLogTime, HourlySingleSweepsDifferFromAnHourlyInterval) {
  LogMaker single{.hops = 4};
  EXPECT_EQ(seconds_free(scan_log(single.rtl_power_every(3600, 24)), 401e6), 24);
  // Each hop was heard for 1% of the hour, as it is on a real dongle.
  LogMaker summed{.hops = 4, .looks = 36 * 15625};
  EXPECT_EQ(seconds_free(scan_log(summed.rtl_power_every(3600, 24)), 401e6), 86400);
}

TEST(PowerLogTime, ABandIsClaimedOnlyWhileItIsSwept) {
  for (const double next_hz : {402e6, 433e6}) {
    for (const double start_s : {60, 86400}) {
      const std::string log =
          LogMaker().rtl_power_every(10, 6) + LogMaker{.lo_hz = next_hz}.rtl_power_every(10, 3, start_s);
      const auto reports = scan_log(log, {.interval_s = 1e6});
      ASSERT_EQ(reports.size(), 2);
      EXPECT_EQ(reports[0].span, Band(400e6, 402e6));
      EXPECT_EQ(seconds_free(reports, 401e6), 60);
      EXPECT_EQ(seconds_free(reports, next_hz + 1e6), 30);
      EXPECT_EQ(scan_log(log, {.bands = {{next_hz + 1e5, next_hz + 1e6}}}).size(), 3);
    }
  }
  EXPECT_EQ(failure_of([] { (void)scan_log(LogMaker().rtl_power(0), {.bands = {{1e6, 2e6}}}); }),
            "--band lies outside the log, which covers 400 to 402 MHz");
}

TEST(PowerLogTime, TwoDonglesShareReportsAndKeepTheirOwnTime) {
  LogMaker fast{.hops = 2};
  LogMaker slow{.lo_hz = 868e6, .bins = 64, .floor_db = [](double /*hz*/) { return -20.0; }};
  std::string log;
  for (int second = 1; second <= 120; ++second) {
    if (second % 10 == 0) log += fast.rtl_power(second);
    if (second % 30 == 3 && second > 30) log += slow.rtl_power(second);
  }
  const auto reports = scan_log(log);
  EXPECT_TRUE(follow_on(reports));
  EXPECT_EQ(seconds_free(reports, 401e6), 120);
  EXPECT_EQ(seconds_free(reports, 869e6), 90);
  EXPECT_EQ(seconds_free(reports, 600e6), 0);
}

TEST(PowerLogTime, ASignalThatEitherOfTwoDonglesHearsIsNoHole) {
  for (const size_t bins : {128, 512}) {
    LogMaker deaf;
    LogMaker hearing{.bins = bins, .signals = {{{400.5e6, 400.6e6}, 20}}};
    std::string log;
    for (int i = 0; i < 5; ++i) log += deaf.rtl_power(10 * i) + hearing.rtl_power(10 * i);
    const auto reports = scan_log(log);
    EXPECT_EQ(seconds_free(reports, 400.55e6), 0) << bins;
    EXPECT_EQ(seconds_free(reports, 401.5e6), 50) << bins;
  }
}

TEST(PowerLogTime, LogsThatWereJoinedKeepTheirOwnTimes) {
  const auto reports =
      scan_log(LogMaker().rtl_power_every(10, 6) + LogMaker{.lo_hz = 433e6}.rtl_power_every(10, 6));
  ASSERT_EQ(reports.size(), 12);
  EXPECT_EQ(reports[6].utc, reports[0].utc);
  EXPECT_GT(reports[6].offset_s, reports[5].offset_s + reports[5].duration_s);
  EXPECT_EQ(seconds_free(reports, 434e6), 60);
}

TEST(PowerLogTime, SummerTimeNeitherAddsNorLosesAnHour) {
  const TimeZone berlin("CET-1CEST,M3.5.0,M10.5.0/3");
  for (const char* start : {"2026-10-24T23:00Z", "2026-03-28T23:00Z"}) {
    const double start_utc = parse_time(start).value();
    LogMaker maker{.bins = 16};
    std::string log;
    for (int minute = 1; minute <= 240; ++minute) {
      const std::string stamp = format_time(start_utc + 60 * minute, "%Y-%m-%d, %H:%M:%S", Zone::local);
      log += stamp + maker.rtl_power(0).substr(stamp.size());
    }
    const auto reports = scan_log(log, {}, {});
    ASSERT_EQ(reports.size(), 240);
    EXPECT_EQ(reports[0].utc, start_utc);
    EXPECT_TRUE(follow_on(reports));
    EXPECT_EQ(reports.back().utc, start_utc + 239 * 60);
  }
}

TEST(PowerLogTime, ASweepThatIsCutShortDoesNotSpeakForTheHopsThatItMissed) {
  LogMaker maker{.hops = 2};
  const std::string whole = maker.rtl_power_every(10, 3);
  const auto reports = scan_log(whole + LogMaker().rtl_power(30), {.interval_s = 100});
  EXPECT_EQ(seconds_free(reports, 401e6), 40);
  EXPECT_LE(seconds_free(reports, 403e6), 30);
}

TEST(PowerLogTime, RandomLoggersNeverGainTimeOrOverlapTheirReports) {
  expect_property([](uint64_t seed) {
    Random random(seed);
    std::multimap<double, std::string> sweeps;
    std::array<double, 2> ran_s{};
    for (size_t dongle = 0; dongle < 2; ++dongle) {
      LogMaker maker{.lo_hz = 400e6 + 30e6 * double(dongle), .bins = 8};
      auto now_s = double(random.below(100));
      for (int run = 0; run < 3; ++run, now_s += double(100 + random.below(5000))) {
        const auto pace_s = double(1 + random.below(60));
        for (uint64_t i = 0, count = 1 + random.below(5); i < count; ++i, ran_s[dongle] += pace_s) {
          now_s += pace_s;
          sweeps.emplace(now_s, maker.rtl_power(now_s));
        }
      }
    }
    std::string log;
    for (const auto& [seconds, text] : sweeps) log += text;
    const auto reports = scan_log(log, {.interval_s = double(1 + random.below(200))});
    RC_ASSERT(seconds_free(reports, 401e6) <= ran_s[0]);
    RC_ASSERT(seconds_free(reports, 431e6) <= ran_s[1]);
    RC_ASSERT(seconds_free(reports, 431e6) > 0);
    for (size_t i = 1; i < reports.size(); ++i)
      RC_ASSERT(reports[i].utc >= reports[i - 1].utc + reports[i - 1].duration_s);
  });
}

}  // namespace
}  // namespace mpsense

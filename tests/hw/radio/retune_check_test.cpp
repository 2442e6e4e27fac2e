#include <gmock/gmock.h>

#include "tests/support/radios.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

/// An Airspy stays where it was, without a word, when it cannot tune.
std::vector<Report> scan_airspy(const std::vector<double>& tones_hz, const std::string& args,
                                const std::string& words, const std::string& more = "") {
  const TempFolder folder;
  return scan_with(fmt::format("soapy:driver=virtual,like=airspy,stale=0,scene={}{} --rate 2M --pfa 1e-8 {}",
                               write_tone_scene(folder, tones_hz, more), args, words));
}

TEST(SilentRetune, HopsThatFailAreUnknownWhereverTheOtherStationsLie) {
  for (const double other_hz : {600.7e6, 609.4e6, 98.3e6}) {
    SCOPED_TRACE(other_hz);
    for (const Report& report :
         scan_airspy({other_hz, 604.5e6}, ",no_lock=603M:606M", "--band 600M:610M --interval 3 --duration 3")) {
      EXPECT_EQ(share_in(report.unknown, {603.8e6, 605.2e6}), 1);
      EXPECT_EQ(report.occupied.size(), other_hz > 600e6 ? 1 : 0) << "a ghost";
      EXPECT_EQ(share_in(report.holes, {606.8e6, 609e6}), 1);
    }
  }
}

TEST(SilentRetune, TheFirstHopsOrTheOnlyTuningCanBeTheOnesThatFail) {
  const Report first =
      scan_airspy({600.7e6, 605e6}, ",no_lock=599M:602.5M", "--band 600M:610M --interval 3 --duration 3").at(0);
  EXPECT_EQ(share_in(first.unknown, {600e6, 601.7e6}), 1);
  EXPECT_EQ(signals_at(first, 605e6), 1);
  const auto only = scan_airspy({600.3e6, 98.3e6}, ",no_lock=599M:601M", "--center 600M --duration 3");
  for (const Report& report : only) EXPECT_TRUE(report.holes.empty());
  EXPECT_THAT(only.back().fault, testing::HasSubstr("cannot tune to 600 MHz"));
}

TEST(SilentRetune, OneThatFailsOnceIsTriedAgain) {
  // Under a neighbour's spike, or at the band's end, a station is seen by few hops.
  const std::vector tones{600.05e6, 601.9e6, 603.95e6};
  std::string faults = ",faults=lock@0.5";
  for (int i = 1; i < 12; ++i) faults += fmt::format("+lock@{}", 0.5 + 0.17 * i);
  for (const Report& report : scan_airspy(tones, faults, "--band 600M:604M --interval 1.5 --duration 3")) {
    for (const double hz : tones) EXPECT_EQ(signals_at(report, hz), 1) << hz;
    EXPECT_EQ(report.occupied.size(), tones.size());
  }
}

TEST(SilentRetune, ATunerThatSticksForGoodGivesNoMoreHolesOrGhosts) {
  for (const double other_hz : {98.3e6, 602.4e6}) {
    for (const double stuck_s : {2.55, 2.8}) {
      SCOPED_TRACE(fmt::format("{} {}", other_hz, stuck_s));
      const std::vector tones{600.3e6, 601.4e6, 603.5e6, other_hz};
      const auto reports = scan_airspy(tones, fmt::format(",stuck_after={}", stuck_s),
                                       "--band 600M:604M --interval 2 --duration 8");
      for (const Report& report : reports) {
        for (const double hz : tones) EXPECT_EQ(share_in(report.holes, {hz - 100, hz + 100}), 0) << hz;
        long real = 0;
        for (const double hz : tones) real += signals_at(report, hz);
        EXPECT_EQ(report.occupied.size(), real) << "a ghost";
      }
      EXPECT_FALSE(reports.front().holes.empty());
      EXPECT_TRUE(reports.back().holes.empty());
      EXPECT_NE(reports.back().fault, "");
    }
  }
}

TEST(SilentRetune, WithNoLandmarkItWarnsOnce) {
  const TempFolder folder;
  for (const bool heard : {false, true}) {
    const Outcome outcome = run_shell(
        folder, fmt::format("mpsense scan soapy:driver=virtual,like=airspy,stale=0,scene={} --rate 2M --fast "
                            "--band 600M:603M --duration 1",
                            write_tone_scene(folder, {heard ? 98.3e6 : 900e6})));
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const std::string warning = "its tuning cannot be checked";
    EXPECT_EQ(outcome.err.find(warning) == std::string::npos, heard) << outcome.err;
    EXPECT_EQ(outcome.err.find(warning), outcome.err.rfind(warning));
  }
}

TEST(SilentRetune, AUsrpWithNoLockSensorIsCheckedToo) {
  const TempFolder folder;
  const std::string scene = write_tone_scene(folder, {600.7e6, 604.5e6});
  for (const Report& report :
       scan_with("uhd:type=virtual,like=x300,lock_sensor=0,no_lock=603M:606M,scene=" + scene +
                 " --rate 2M --pfa 1e-8 --band 600M:610M --interval 2 --duration 4")) {
    EXPECT_EQ(share_in(report.unknown, {603.8e6, 605.2e6}), 1);
    EXPECT_EQ(report.occupied.size(), 1);
    EXPECT_EQ(share_in(report.holes, {606.8e6, 609e6}), 1);
  }
}

TEST(SilentRetune, StationsOnARasterOrOneThatComesAndGoesAreNotTakenForIt) {
  // Every hop has a station at the same offset as every other.
  std::vector<double> raster;
  for (double hz = 600.25e6; hz < 606e6; hz += 0.74e6) raster.push_back(hz);
  const std::string burst = "[[signal]]\nfrequency = '602.1M'\npower_dbfs = -30\nperiod = 0.37\non = 0.2\n";
  for (const auto& tones : {raster, std::vector<double>()}) {
    for (const Report& report : scan_airspy(tones, "", "--band 600M:606M --interval 2 --duration 4", burst)) {
      for (const double hz : tones) EXPECT_EQ(signals_at(report, hz), 1) << hz;
      EXPECT_LT(share_in(report.unknown, report.span), 0.01);
    }
  }
}

}  // namespace
}  // namespace mpsense

#include <gmock/gmock.h>

#include "core/dsp/random.h"
#include "hw/radio/uhd_radio.h"
#include "tests/support/radios.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

class Usrp : public testing::Test {
 protected:
  [[nodiscard]] std::string usrp(const std::vector<double>& tones_hz, const std::string& args = "") const {
    return "uhd:type=virtual,scene=" + write_tone_scene(folder_, tones_hz) + args + " --pfa 1e-8 ";
  }
  TempFolder folder_;
};

void expect_just(const Report& report, const std::vector<double>& tones_hz) {
  for (const double hz : tones_hz) EXPECT_EQ(signals_at(report, hz), 1) << hz;
  EXPECT_EQ(report.occupied.size(), tones_hz.size());
}

TEST_F(Usrp, ABandOfAnyWidthIsHeardWholeWithNoGhost) {
  Random random(3);
  for (const auto& [like, width_hz] : {std::pair{"b200", 8e6},
                                       {"b200", 12e6},
                                       {"b200", 20e6},
                                       {"e320", 7e6},
                                       {"e320", 12e6},
                                       {"x300", 19e6}}) {
    SCOPED_TRACE(fmt::format("{} {}", like, width_hz));
    const double lo_hz = 1e6 * std::round(random.uniform(900, 1400));
    std::vector<double> inside;
    for (const double share : {0.02, 0.3, 0.5, 0.97}) inside.push_back(lo_hz + share * width_hz);
    // These lie one clock away from the band.
    std::vector<double> all = inside;
    for (const double clock_hz : {-25e6, 16e6 + width_hz / 2, 25e6})
      all.push_back(lo_hz + 0.15 * width_hz + clock_hz);
    const Report report =
        scan_with(usrp(all, fmt::format(",like={}", like)) +
                  fmt::format("--band {}:{} --interval 0.2 --duration 0.2", lo_hz, lo_hz + width_hz))
            .at(0);
    expect_just(report, inside);
    EXPECT_GT(share_in(report.holes, report.span), 0.9);
    EXPECT_LT(share_in(report.unknown, report.span), 0.005);
  }
}

TEST_F(Usrp, WhatAnOffsetPutsBeyondTheConverterIsNoHole) {
  // The converter hears 98.8 to 113.2 MHz. The shift brings 113 MHz round to 97 MHz.
  const Report report = scan_with(usrp({97.5e6, 101e6, 113e6}, ",like=e320") +
                                  "--center 100M --rate 8M --lo-offset 6M --duration 0.1")
                            .at(0);
  EXPECT_EQ(share_in(report.holes, {96e6, 98.79e6}), 0);
  EXPECT_EQ(share_in(report.unknown, {97.2e6, 98.79e6}), 1);
  EXPECT_EQ(share_in(report.holes, {98.85e6, 100.9e6}), 1);
  expect_just(report, {97e6, 101e6});
}

TEST_F(Usrp, TheClockFollowsTheRateAndChangesAgainForTwoChannels) {
  for (const auto& [rate_hz, one_hz, two_hz] :
       {std::tuple{2e6, 32e6, 16e6}, {5e6, 40e6, 20e6}, {10e6, 40e6, 10e6}, {25e6, 25e6, 25e6}}) {
    for (const bool paired : {false, true}) {
      const auto radio = usrp_opener({{"type", "virtual"}}, {.paired = paired})();
      EXPECT_EQ(radio->set_rate(rate_hz), rate_hz);
      EXPECT_EQ(radio->clock_hz(), paired ? two_hz : one_hz);
    }
  }
}

TEST_F(Usrp, AClockThatWasRaisedFollowsTheNextRateOfAHeldDevice) {
  const RadioOpener open = usrp_opener({{"type", "virtual"}}, {});
  auto radio = open();
  radio->set_rate(25e6);
  radio->raise_clock();
  EXPECT_EQ(radio->clock_hz(), 50e6);
  const auto held = radio->device();
  radio.reset();
  EXPECT_EQ(open()->set_rate(3e6), 3e6);
}

TEST_F(Usrp, ASweepGoesOnAfterOverflowsWhoseMarksOutlastTheirHops) {
  const std::vector tones{600.7e6, 604.1e6, 609.2e6};
  const auto reports =
      scan_with(usrp(tones, ",faults=overflow@0.3+overflow@1.2") + "--rate 2M --band 600M:610M --duration 3");
  ASSERT_EQ(reports.size(), 3);
  for (const Report& report : reports) {
    expect_just(report, tones);
    EXPECT_GT(share_in(report.holes, report.span), 0.98);
  }
}

TEST_F(Usrp, ASweepGoesOnAfterAFailedLockHasLeftItDeaf) {
  const std::vector tones{600.7e6, 604.1e6, 609.2e6};
  for (const std::string like : {"b200", "e320"}) {
    const auto reports = scan_with(usrp(tones, ",faults=lock@0.3+lock@1.2,like=" + like) +
                                   "--rate 2M --band 600M:610M --duration 3");
    ASSERT_EQ(reports.size(), 3);
    for (const Report& report : reports) {
      expect_just(report, tones);
      EXPECT_EQ(report.fault, "");
    }
  }
}

TEST_F(Usrp, HopsThatNeverLockAreUnknownAndSoonCostTheOthersNothing) {
  for (const std::string like : {"b200", "x300"}) {
    SCOPED_TRACE(like);
    // The very first hop is among them.
    const auto reports = scan_with(usrp({600.7e6, 604.1e6, 609.2e6}, ",no_lock=599M:602.5M,like=" + like) +
                                   "--rate 2M --band 600M:610M --interval 2 --duration 6");
    for (const Report& report : reports) {
      EXPECT_EQ(share_in(report.unknown, {600e6, 601.7e6}), 1);
      expect_just(report, {604.1e6, 609.2e6});
      EXPECT_GT(share_in(report.holes, {604.5e6, 609e6}), 0.99);
    }
    EXPECT_LT(reports.at(2).revisit_s, 0.7) << "ten hops of 50 ms";
  }
}

TEST_F(Usrp, BearingsAreRightAcrossABandOfEightMegahertz) {
  const std::array<std::pair<double, double>, 4> truth{
      {{864.3e6, -40}, {866.9e6, 25}, {868.7e6, 60}, {871.6e6, -10}}};
  std::string scene = "rate = 1e6\nnoise_dbfs_hz = -125\nantenna_spacing = 0.17\n";
  for (const auto& [hz, angle] : truth)
    scene += fmt::format("[[signal]]\nfrequency = {:.1f}\npower_dbfs = -45\nangle = {}\n", hz, angle);
  folder_.write("air.toml", scene);
  // A B210's clock is doubled to move the spike out of the band. A fixed one leaves it in.
  for (const std::string args : {"", ",master_clock_rate=10M"}) {
    const Outcome outcome = run_shell(
        folder_, fmt::format("mpsense calibrate-bearing uhd:type=virtual,scene=split{0} {1} -o p.json >&2 && "
                             "mpsense scan uhd:type=virtual,scene=air.toml{0} {1} --pfa 1e-8 --json --bearing "
                             "--antenna-spacing 0.17 --bearing-calibration p.json",
                             args, "--band 864M:872M --fast --duration 0.05"));
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const Json report = outcome.lines().at(0);
    ASSERT_EQ(report["occupied"].size(), truth.size());
    for (size_t i = 0; i < truth.size(); ++i) {
      EXPECT_NEAR(report["occupied"][i]["center_hz"].get<double>(), truth.at(i).first, 2e3);
      EXPECT_NEAR(report["occupied"][i]["bearing_deg"].get<double>(), truth.at(i).second, 0.5);
    }
    EXPECT_THAT(outcome.err,
                HasSubstr(args.empty() ? "the oscillator offset by" : "under its DC spike are unknown"));
  }
}

TEST_F(Usrp, BearingsThatCannotBeTakenNameTheLimitAndItsCure) {
  const auto refusal = [&](const std::string& args, const std::string& words) {
    return failure_of(
        [&] { return scan_with(usrp({}, args) + words + " --bearing --antenna-spacing 1 --duration 0.05"); });
  };
  EXPECT_THAT(refusal(",like=e320,master_clock_rate=50e6", "--band 98M:106M"),
              HasSubstr("master_clock_rate=30.72e6 or less"));
  EXPECT_THAT(refusal(",like=e320", "--band 95M:114M --rate 25M"),
              testing::AllOf(HasSubstr("master_clock_rate from 16 MHz to 23.75 MHz"),
                             testing::Not(HasSubstr("--rate"))));
  EXPECT_THAT(refusal("", "--band 98M:102M --rate 16M --bandwidth 1M"),
              testing::EndsWith("--band, or give --bandwidth 4M or more"));
  EXPECT_THAT(refusal("", "--band 98M:102M --rate 2M"), testing::EndsWith("--band, or give --rate 5M or more"));
}

TEST_F(Usrp, OnlyAB2xxTakesEightBitSamples) {
  const std::string words = "--center 1G --rate 1M --wire-format sc8 --duration 0.05";
  EXPECT_EQ(scan_with(usrp({}) + words).size(), 1);
  EXPECT_THAT(failure_of([&] { return scan_with(usrp({}, ",like=x300") + words); }),
              HasSubstr("sends only sc16"));
}

TEST_F(Usrp, TheProgramKeepsUhdOffItsConsole) {
  const Outcome outcome =
      run_shell(folder_, "mpsense scan uhd:type=virtual --center 1G --rate 1M --fast --duration 0.05");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, testing::Not(HasSubstr("[INFO]")));
}

}  // namespace
}  // namespace mpsense

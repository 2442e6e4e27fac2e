// The production sources, through the real libuhd and libSoapySDR, against the virtual radio.
#include <gmock/gmock.h>

#include "core/sources/radio/band_plan.h"
#include "core/sources/radio/stream_clock.h"
#include "tests/support/radios.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

class EachDriver : public testing::TestWithParam<std::string> {
 protected:
  [[nodiscard]] std::string radio(const std::vector<double>& tones_hz, const std::string& args = "",
                                  const std::string& more = "") const {
    return GetParam() + ",scene=" + write_tone_scene(folder_, tones_hz, more) + args + " --pfa 1e-7 ";
  }
  TempFolder folder_;
};
INSTANTIATE_TEST_SUITE_P(Radio, EachDriver, testing::Values("uhd:type=virtual", "soapy:driver=virtual"),
                         [](const auto& test) { return test.param.substr(0, test.param.find(':')); });

TEST_P(EachDriver, UsesTheRateAndTheCentreThatTheRadioChose) {
  const Report report = scan_with(radio({100.2e6}, ",master_clock_rate=10M,tuning_step=100k,lo_offset=0") +
                                  "--rate 1.1M --center 100.03M --duration 0.3")
                            .at(0);
  EXPECT_NEAR(report.span.width_hz(), 10e6 / 9, 1);
  EXPECT_NEAR(report.span.center_hz(), 100e6, 1);
  EXPECT_GT(report.coverage, 0.999);
  ASSERT_EQ(report.occupied.size(), 1);
  EXPECT_NEAR(report.occupied[0].center_hz, 100.2e6, 100);
  EXPECT_NEAR(report.occupied[0].power_dbfs, -50, 0.5);
  EXPECT_EQ(share_in(report.holes, {100e6 - 500, 100e6 + 500}), 0);
}

TEST_P(EachDriver, AWideSweepFindsEveryCarrierOnceWithNoSpikeOrStaleCopy) {
  const double rate = 61.44e6 / 6;
  const auto centers = plan_tunings({.bands = {{400e6, 500e6}}}, rate,
                                    {.tuning = {0, 6e9}, .receiver = {Band{-0.4 * rate, 0.4 * rate}, 0}})
                           .centers_hz;
  const std::vector<double> tones{
      400.3e6, centers[3], (centers[7] + centers[8]) / 2, centers[12] + 0.4 * rate, centers[20] - 0.5 * rate,
      499.8e6};
  const auto reports =
      scan_with(radio(tones, ",master_clock_rate=61.44M,lock_sensor=0,lo_offset=0,lock_time=0.005",
                      "[receiver]\nimage_db = -30\n") +
                "--rate 10M --band 400M:500M --interval 2 --duration 2");
  const Report& report = reports.at(0);
  EXPECT_TRUE(tiles(report));
  for (const double hz : tones) EXPECT_EQ(signals_at(report, hz), 1) << hz;
  EXPECT_EQ(report.occupied.size(), tones.size());
  EXPECT_LT(share_in(report.unknown, report.span), 0.002);
  EXPECT_GT(report.coverage, 0.001);
  EXPECT_LT(report.coverage, 0.8 * rate / 100e6);
}

TEST_P(EachDriver, AnUnpluggedRadioLeavesItsTimeUnknownAndIsReopened) {
  // UHD is known to abort while it closes an unplugged device.
  const std::string abort = GetParam().starts_with("uhd") ? ",abort_on_close=1" : "";
  const auto reports = scan_with(radio({100.2e6}, ",faults=unplug@0.6,unplug_time=1" + abort) +
                                 "--rate 500k --center 100.1M --interval 0.25 --duration 4");
  ASSERT_EQ(reports.size(), 16);
  EXPECT_FALSE(reports[1].holes.empty());
  for (const size_t i : {3, 4, 5}) {
    EXPECT_TRUE(reports[i].holes.empty());
    EXPECT_EQ(share_in(reports[i].unknown, reports[i].span), 1);
    EXPECT_EQ(reports[i].coverage, 0);
    EXPECT_THAT(reports[i].fault, HasSubstr("check its cable"));
  }
  EXPECT_EQ(reports.back().fault, "");
  EXPECT_EQ(signals_at(reports.back(), 100.2e6), 1);
}

TEST_P(EachDriver, EveryErrorCodeIsSurvivedAndCounted) {
  const auto reports = scan_with(
      radio({100.2e6},
            ",faults=overflow@0.1+sequence@0.5+alignment@0.9+packet@1.3+late@1.7+chain@2.1+timeout@2.5") +
      "--rate 1M --center 100M --interval 0.4 --duration 4.4");
  for (size_t i = 0; i < 7; ++i) {
    EXPECT_EQ(reports.at(i).gaps, 1) << i;
    EXPECT_LT(reports[i].coverage, 0.99) << i;
  }
  EXPECT_TRUE(reports[6].holes.empty()) << "the stream was silent for most of it";
  EXPECT_EQ(reports.back().gaps, 0);
  EXPECT_GT(reports.back().coverage, 0.99);
  EXPECT_EQ(signals_at(reports.back(), 100.2e6), 1);
}

TEST_P(EachDriver, TheFilterIsSetAndWhatItKeepsOutIsNoHole) {
  const Report wide = scan_with(radio({100.7e6}) + "--rate 2M --center 100M --duration 0.2").at(0);
  EXPECT_EQ(signals_at(wide, 100.7e6), 1) << "the last program left the filter narrow";
  EXPECT_EQ(share_in(wide.unknown, {100.81e6, 101e6}), 1);
  const Report narrow =
      scan_with(radio({100.7e6}) + "--rate 2M --center 100M --bandwidth 1M --duration 0.2").at(0);
  EXPECT_EQ(share_in(narrow.unknown, {100.51e6, 101e6}), 1);
  EXPECT_EQ(share_in(narrow.holes, {100.05e6, 100.49e6}), 1);
  const Report hopped =
      scan_with(radio({100.7e6}, ",widest_filter=1M") + "--rate 2M --band 99.3M:100.8M --duration 0.6").at(0);
  EXPECT_EQ(signals_at(hopped, 100.7e6), 1);
  EXPECT_TRUE(hopped.unknown.empty());
}

TEST(Radio, AnOffsetOscillatorShowsTheMiddleOfABandAllOfTheTime) {
  const TempFolder folder;
  const std::string usrp = "uhd:type=virtual,scene=" + write_tone_scene(folder, {433.92e6});
  const Report report = scan_with(usrp + " --band 433.05M:434.79M --duration 0.3 --pfa 1e-7").at(0);
  ASSERT_EQ(report.occupied.size(), 1);
  EXPECT_NEAR(report.occupied[0].center_hz, 433.92e6, 200);
  EXPECT_TRUE(report.unknown.empty());
  EXPECT_GT(report.coverage, 0.99);
  const Report centred = scan_with(usrp + " --center 433.92M --rate 2.5M --duration 0.1").at(0);
  EXPECT_EQ(share_in(centred.unknown, {433.919e6, 433.921e6}), 1) << "--center means that very tuning";
}

TEST(Radio, AnSdrplayGetsItsGainUprightItsFilterRespectedAndEachActivationClosed) {
  const TempFolder folder;
  const std::string sdrplay = "soapy:driver=virtual,like=sdrplay,scene=" + write_tone_scene(folder, {100.9e6});
  const Report report =
      scan_with(sdrplay + ",faults=late@0.1 --rate 2.5M --gain 48 --band 99M:101M --duration 2 --pfa 1e-7")
          .at(1);
  ASSERT_EQ(report.occupied.size(), 1);
  EXPECT_NEAR(report.occupied[0].power_dbfs, -40, 0.5);
  EXPECT_EQ(report.gaps, 0);
  EXPECT_THAT(failure_of([&] { return scan_with(sdrplay + ",no_lock=99M:101M --center 100M"); }),
              HasSubstr("cannot tune"));
}

TEST(Radio, ASlowLinkGivesGapsAndItsTimeKeepsUpWithTheClock) {
  const TempFolder folder;
  const auto reports =
      scan_with("soapy:driver=virtual,like=plutosdr,link=0.5,scene=" + write_tone_scene(folder, {100.2e6}) +
                " --rate 1M --center 100M --duration 4");
  double coverage = 0;
  for (const Report& report : reports) {
    EXPECT_GT(report.gaps, 0);
    EXPECT_TRUE(report.holes.empty());
    EXPECT_EQ(signals_at(report, 100.2e6), 1);
    coverage += report.coverage / 4;
  }
  EXPECT_NEAR(coverage, 0.5, 0.1);
}

TEST(Radio, ANarrowBandIsTunedOffCentreAndDecimated) {
  const TempFolder folder;
  const Report report =
      scan_with("uhd:type=virtual,scene=" + write_tone_scene(folder, {433.9e6, 433.904e6, 434.2e6}) +
                " --rate 1M --band 433.85M:433.95M --duration 1 --pfa 1e-7")
          .at(0);
  EXPECT_NEAR(report.bin_hz, 250e3 / 1024, 1e-6);
  EXPECT_TRUE(report.unknown.empty());
  ASSERT_EQ(report.occupied.size(), 2);
  EXPECT_NEAR(report.occupied[0].center_hz, 433.9e6, 30);
  EXPECT_NEAR(report.occupied[1].power_dbfs, -50, 0.5);
  EXPECT_GT(report.coverage, 0.9);
}

TEST(Radio, ASignalThatFillsWholeHopsIsOneSignal) {
  const TempFolder folder;
  const auto scene = write_tone_scene(
      folder, {}, "[[signal]]\nkind = 'noise'\nfrequency = '605M'\nbandwidth = '6M'\npower_dbfs = -45\n");
  const Report report =
      scan_with("uhd:type=virtual,scene=" + scene + " --rate 2M --band 600M:610M --duration 1 --pfa 1e-7")
          .at(0);
  ASSERT_EQ(report.occupied.size(), 1);
  EXPECT_NEAR(report.occupied[0].bandwidth_hz, 6e6, 0.2e6);
  EXPECT_GT(share_in(report.holes, report.span), 0.37);
  EXPECT_GT(report.revisit_s, 0.1);
}

TEST(Radio, ANarrowBandInsideAWideSignalIsNoHole) {
  const TempFolder folder;
  const auto scene = write_tone_scene(
      folder, {}, "[[signal]]\nkind = 'noise'\nfrequency = '605M'\nbandwidth = '400k'\npower_dbfs = -60\n");
  const Report report = scan_with("uhd:type=virtual,scene=" + scene +
                                  " --rate 1M --band 604.95M:605.05M --duration 0.5 --bins 256")
                            .at(0);
  EXPECT_EQ(share_in(report.occupied, report.span), 1);
}

TEST(Radio, AnOffsetMovesTheSpikeAndPpmMovesTheAxis) {
  const TempFolder folder;
  const Report report =
      scan_with("uhd:type=virtual,scene=" + write_tone_scene(folder, {1e9}) +
                " --rate 1M --center 1G --lo-offset 2M --ppm 50 --gain 48 --duration 0.3 --pfa 1e-7")
          .at(0);
  ASSERT_EQ(report.occupied.size(), 1);
  EXPECT_NEAR(report.occupied[0].center_hz, 1e9 + 50e3, 100);
  EXPECT_NEAR(report.occupied[0].power_dbfs, -40, 0.5);
  EXPECT_EQ(share_in(report.holes, {1e9 - 5e3, 1e9 + 5e3}), 1);
}

TEST(Radio, ARecordingMadeWhileHoppingGivesTheSameSignals) {
  const TempFolder folder;
  const Report live = scan_with("uhd:type=virtual --rate 2M --band 88M:94M --duration 1 --pfa 1e-7 --record " +
                                folder.path("r"))
                          .at(0);
  const Report again = scan_with(folder.path("r.sigmf-meta") + " --pfa 1e-7").at(0);
  EXPECT_EQ(again.span, live.span);
  ASSERT_EQ(live.occupied.size(), 3);
  ASSERT_EQ(again.occupied.size(), 3);
  for (size_t i = 0; i < 3; ++i) {
    EXPECT_NEAR(again.occupied[i].center_hz, live.occupied[i].center_hz, 2000);
    EXPECT_NEAR(again.occupied[i].power_dbfs, live.occupied[i].power_dbfs, 0.2);
  }
  EXPECT_NEAR(again.coverage, live.coverage, 0.03);
}

TEST(Radio, ASlowEngineLowersCoverageAndReportsStayCurrent) {
  const auto time = simulated_time();
  const auto reports = scan_with(
      "uhd:type=virtual,replay=1 --rate 1M --center 98M --threads 1 --interval 0.5 --duration 2",
      [&](const Report& /*report*/) { time->pause(0.4); }, time);
  EXPECT_LT(reports.back().coverage, 0.9);
  EXPECT_GT(reports.back().coverage, 0);
  EXPECT_EQ(reports.size(), 4);
  EXPECT_LT(time->seconds(), 3);
}

TEST(Radio, OnSimulatedTimeAScanComesOutTheSameEveryTime) {
  const auto scan = [] {
    return scan_with("uhd:type=virtual,faults=sequence@0.2 --rate 1M --band 88M:90M --duration 0.6").at(0);
  };
  const Report first = scan();
  const Report second = scan();
  EXPECT_EQ(first.coverage, second.coverage);
  ASSERT_EQ(first.occupied.size(), 1);
  EXPECT_EQ(first.occupied[0].power_dbfs, second.occupied.at(0).power_dbfs);
}

// Simulated time runs one thread at a time, which would hide a race from ThreadSanitizer. Nothing that this
// asserts depends on the machine's speed.
TEST(Threads, InRealTimeNoFaultMakesAHoleOfACarrier) {
  const TempFolder folder;
  const auto reports = scan_with(
      "uhd:type=virtual,faults=overflow@0.1+lock@0.2+late@0.3+unplug@0.5,unplug_time=0.2,stale=500,scene=" +
          write_tone_scene(folder, {100.01e6}) +
          " --rate 200k --bins 128 --band 99.9M:100.1M --interval 0.5 --duration 2 --record " +
          folder.path("r"),
      {}, real_time());
  EXPECT_EQ(reports.size(), 4);
  for (const Report& report : reports) EXPECT_EQ(share_in(report.holes, {100.0099e6, 100.0101e6}), 0);
}

TEST(Threads, EveryFaultIsSurvivedWhileRecordingWhetherHoppingOrDecimating) {
  const TempFolder folder;
  const std::string radio =
      ",faults=overflow@0.1+sequence@0.2+packet@0.3+late@0.4+timeout@0.5+unplug@0.7,unplug_time=0.3,buffer=9,"
      "stale=500,scene=" +
      write_tone_scene(folder, {100.01e6}) + " --rate 200k --bins 128 --pfa 1e-9 --duration 7 --record " +
      folder.path();
  for (const std::string& words : {"uhd:type=virtual" + radio + "a --band 99.9M:100.1M",
                                   "soapy:driver=virtual" + radio + "b --band 99.99M:100.03M"}) {
    const auto reports = scan_with(words);
    EXPECT_GT(reports.at(0).gaps, 0);
    EXPECT_TRUE(std::ranges::any_of(
        reports, [](const Report& report) { return !report.fault.empty() && report.holes.empty(); }));
    EXPECT_EQ(reports.back().fault, "");
    EXPECT_EQ(signals_at(reports.back(), 100.01e6), 1);
  }
}

TEST(RadioErrors, SayWhatTheRadioCanDo) {
  EXPECT_THAT(failure_of([] { return scan_with("uhd:type=virtual --band 1M:30M"); }),
              HasSubstr("tunes from 50"));
  EXPECT_THAT(failure_of([] { return scan_with("uhd:type=virtual --center 1G --antenna RX9"); }),
              HasSubstr("RX2, TX/RX"));
  EXPECT_THAT(failure_of([] { return scan_with("uhd:type=virtual --center 1G --channel 2"); }),
              HasSubstr("--channel"));
  EXPECT_THAT(failure_of([] { return scan_with("uhd:type=virtual"); }), HasSubstr("give --band"));
  EXPECT_THAT(failure_of([] { return scan_with("uhd:type=virtual,unplug_file=/ --center 1G"); }),
              HasSubstr("looked for type=virtual"));
  EXPECT_THAT(failure_of([] { return scan_with("uhd:type=virtual --center 1G --setting PGA=99"); }),
              HasSubstr("USRP virtual: PGA takes 0 to 76"));
  EXPECT_THAT(failure_of([] { return scan_with("uhd:type=virtual --center 1G --lo-offset 90M"); }),
              HasSubstr("takes up to"));
  EXPECT_THAT(failure_of([] {
                return scan_with("uhd:type=virtual --center 1G --rate 1M --lo-offset 9M --bandwidth 1M");
              }),
              HasSubstr("would hear nothing of the band. Its filter is 1 MHz wide"));
  EXPECT_THAT(failure_of([] { return scan_with("uhd:type=virtual --center 1G --swap-iq"); }),
              HasSubstr("--swap-iq is for recordings"));
  EXPECT_THAT(failure_of([] { return scan_with("rtl_tcp:127.0.0.1:http --center 1G"); }),
              HasSubstr("write rtl_tcp:HOST:PORT"));
  EXPECT_THAT(failure_of([] { return scan_with("soapy:driver=absent --center 1G"); }),
              HasSubstr("looked for absent"));
}

TEST(StreamClock, StampsMeasureAGapAndAClockThatWasResetCannotTurnTimeBack) {
  const auto time = simulated_time();
  StreamClock clock(1e6, *time);
  EXPECT_EQ(clock.place(7'000'000, 100, true), 0);
  EXPECT_EQ(clock.place(7'000'101, 100, false), 100) << "a stamp may be rounded";
  EXPECT_EQ(clock.place(7'000'701, 100, true), 700);
  EXPECT_GE(clock.place(5, 100, false), 800);
}

}  // namespace
}  // namespace mpsense

// The program, through Debian's own SoapySDR modules and servers, over the stand-ins for the USB libraries.
#include <gmock/gmock.h>

#include "core/base/file.h"
#include "core/base/resources.h"
#include "tests/support/radios.h"

namespace mpsense {
namespace {

using testing::HasSubstr;
using testing::Not;

const std::vector<double> fm_carriers{88.4e6, 90.83e6, 93.1e6, 97.7e6, 101.3e6, 107.6e6};

class RealRadioDrivers : public testing::Test {
 protected:
  /// What to put before a command, so that its dongle hears tones.
  [[nodiscard]] std::string air(const std::vector<double>& tones_hz, const std::string& args = "",
                                double power_dbfs = -25) const {
    std::string scene = "rate = 1e6\nnoise_dbfs_hz = -100\n";
    for (const double hz : tones_hz)
      scene += fmt::format("[[signal]]\nfrequency = {:.1f}\npower_dbfs = {}\n", hz, power_dbfs);
    return with_dongle(folder_.write("air.toml", scene), "log=" + folder_.path("calls") + args);
  }

  Outcome scan(const std::string& dongle, const std::string& words) const {
    return run_shell(folder_, dongle + "mpsense scan --json --pfa 1e-7 " + words);
  }

  /// Runs a script in a network of its own, since SoapySDRServer announces itself by multicast. That server
  /// also quits without a system bus, so it gets a private one.
  Outcome run_with_server(const std::string& server, const std::string& script) const {
    folder_.write("script",
                  "export DBUS_SYSTEM_BUS_ADDRESS=$DBUS_SESSION_BUS_ADDRESS\n"
                  "ip link set lo up; ip address add 127.0.0.2/8 dev lo\nserve() { " +
                      server +
                      " >/dev/null 2>&1 & server=$!; until ss -ltn | grep -q :1234; do sleep 0.05; done; }\n"
                      "serve\n" +
                      script + "\nstatus=$?; kill -9 $server; exit $status");
    return run_shell(folder_, "unshare --map-root-user --net dbus-run-session timeout 60 bash script");
  }

  [[nodiscard]] std::string calls() const { return read_file(folder_.path("calls")); }

  TempFolder folder_;
};

bool holds(const Json& bands, double hz) {
  return std::ranges::any_of(bands,
                             [&](const Json& band) { return band["lo_hz"] <= hz && hz <= band["hi_hz"]; });
}

/// No report has a ghost, or calls a carrier free, and the last but one sees all of them.
void expect_only(const std::vector<double>& carriers_hz, const Outcome& outcome) {
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const std::vector<Json> reports = outcome.lines();
  ASSERT_GE(reports.size(), 2) << outcome.err;
  for (const Json& report : reports) {
    for (const double hz : carriers_hz) EXPECT_FALSE(holds(report["holes"], hz)) << hz;
    for (const Json& signal : report["occupied"]) {
      EXPECT_TRUE(std::ranges::any_of(carriers_hz, [&](double hz) { return holds(Json::array({signal}), hz); }))
          << signal;
    }
  }
  for (const double hz : carriers_hz)
    EXPECT_TRUE(holds(reports.end()[-2]["occupied"], hz)) << hz << outcome.err;
}

TEST_F(RealRadioDrivers, EachHopHoldsItsOwnSamples) {
  for (const std::string driver : {"rtlsdr", "hackrf", "airspy"}) {
    SCOPED_TRACE(driver);
    const Outcome outcome =
        scan(air(fm_carriers), "soapy:driver=" + driver + " --band 88M:108M --duration 2.1");
    expect_only(fm_carriers, outcome);
    EXPECT_THAT(outcome.lines().at(1)["unknown"], testing::IsEmpty());
  }
}

TEST_F(RealRadioDrivers, AHackRfBlockThatComesAgainIsDropped) {
  const Outcome outcome =
      scan(air(fm_carriers, ",repeat=14"), "soapy:driver=hackrf --band 88M:108M --duration 2.1");
  expect_only(fm_carriers, outcome);
  EXPECT_THAT(outcome.err, HasSubstr("a bad packet"));
}

TEST_F(RealRadioDrivers, AnFmScanIsLoggedWithHolesThatLeaveOutEveryCarrier) {
  const Outcome outcome =
      run_shell(folder_, air(fm_carriers) +
                             "mpsense scan soapy:driver=rtlsdr --band 88M:108M --duration 3 --db fm.db >&2 && "
                             "mpsense holes fm.db --json");
  const Json holes = outcome.lines("hole");
  for (const double hz : fm_carriers) EXPECT_FALSE(holds(holes, hz)) << hz;
  EXPECT_TRUE(holds(holes, 99e6)) << outcome.err;
}

TEST_F(RealRadioDrivers, TheMiddleOfABandIsSeenByEveryRadio) {
  for (const auto& [driver, how] : {std::pair{"rtlsdr", "two tunings"}, {"hackrf", "a rate high enough"}}) {
    const Outcome outcome =
        scan(air({433.92e6}),
             fmt::format("soapy:driver={} --band 433.05M:434.79M --interval 0.6 --duration 1.3", driver));
    expect_only({433.92e6}, outcome);
    EXPECT_THAT(outcome.lines().at(1)["unknown"], testing::IsEmpty());
    EXPECT_THAT(outcome.err, HasSubstr(how));
  }
}

TEST_F(RealRadioDrivers, AnOffsetMovesNeitherTheCrystalNorTheBandOfARadioThatHasNone) {
  for (const std::string driver : {"rtlsdr", "hackrf", "airspy"}) {
    const Outcome outcome =
        scan(air({433.85e6}), "soapy:driver=" + driver +
                                  " --band 433.7M:434.1M --lo-offset 250k --interval 0.25 --duration 0.6");
    expect_only({433.85e6}, outcome);
    EXPECT_THAT(outcome.err, HasSubstr("has no oscillator to offset"));
  }
  EXPECT_THAT(calls(), Not(HasSubstr("ppm")));
}

TEST_F(RealRadioDrivers, ClippingIsNoticedAtEachRailAndBeforeADecimator) {
  for (const std::string words :
       {"rtlsdr --band 433.7M:434.1M", "hackrf --center 433M", "airspy --center 433M"}) {
    const Json loud = scan(air({433.85e6}, "", 3), "--duration 0.3 soapy:driver=" + words).lines().at(0);
    EXPECT_GT(loud["clipped"], 0.9) << words;
    EXPECT_THAT(loud["holes"], testing::IsEmpty()) << words;
    EXPECT_EQ(scan(air({433.85e6}, "", -3), "--duration 0.3 soapy:driver=" + words).lines().at(0)["clipped"],
              0);
  }
}

TEST_F(RealRadioDrivers, AHackRfIsNotRunSoSlowlyThatItAliases) {
  const Outcome outcome = scan(air({}), "soapy:driver=hackrf --center 868.4M --rate 2M --duration 0.2");
  EXPECT_THAT(outcome.err, HasSubstr("below 8 MHz, other frequencies alias into HackRF"));
  EXPECT_THAT(calls(), testing::ContainsRegex("rate 8000000\n(.*\n)*filter 7000000\n"));
}

TEST_F(RealRadioDrivers, SamplesThatGoMissingUnreportedAreGapsAndSignalsAreStillSeen) {
  for (const std::string words : {"airspy --center 97M --rate 2.5M", "rtlsdr --band 96M:99M"}) {
    const Outcome outcome = scan(air({97.7e6}, ",link=0.6"), "--duration 3 soapy:driver=" + words);
    EXPECT_THAT(outcome.err, HasSubstr("fewer samples arriving than its rate; lower --rate")) << words;
    const Json last = outcome.lines().at(2);
    EXPECT_GT(last["gaps"], 0) << words;
    EXPECT_TRUE(holds(last["occupied"], 97.7e6)) << words;
    EXPECT_LT(last["coverage"], 0.9) << words;
  }
}

TEST_F(RealRadioDrivers, ATunerThatDoesNotLockLeavesThoseHopsUnknown) {
  const Outcome outcome =
      scan(air({1091e6}, ",no_lock=1094M:1105M"), "soapy:driver=rtlsdr --band 1090M:1108M --duration 2.1");
  expect_only({1091e6}, outcome);
  EXPECT_TRUE(holds(outcome.lines().at(1)["unknown"], 1099.5e6));
  EXPECT_THAT(outcome.err, Not(HasSubstr("is lost")));
}

TEST_F(RealRadioDrivers, AHackRfThatFailsToTuneDoesNotBringTheProgramDown) {
  EXPECT_EQ(
      scan(air({}, ",no_lock=1094M:1105M"), "soapy:driver=hackrf --band 1090M:1108M --duration 0.5").status, 0);
}

TEST_F(RealRadioDrivers, SettingsReachTheDriverAndAreListed) {
  EXPECT_EQ(scan(air({}),
                 "soapy:driver=rtlsdr,biastee=1 --setting direct_samp=2 --setting OFFSET_TUNE=on "
                 "--center 7M --duration 0.1")
                .status,
            0);
  EXPECT_EQ(scan(air({}), "soapy:driver=hackrf --setting lna=16 --center 1G --duration 0.1").status, 0);
  for (const char* call : {"bias_tee 1\n", "direct_sampling 2\n", "offset_tuning 1\n", "lna 16\n"})
    EXPECT_THAT(calls(), HasSubstr(call));
  EXPECT_THAT(run_shell(folder_, air({}) + "mpsense devices driver=rtlsdr").out,
              HasSubstr("biastee (true or false)"));
  EXPECT_THAT(scan(air({}), "soapy:driver=rtlsdr --setting direct_samp=3 --center 7M").err,
              HasSubstr("RTLSDR R820T: direct_samp takes 0, 1, 2, not '3'"));
  EXPECT_THAT(scan(air({}), "soapy:driver=airspy --setting bias=1 --center 1G").err,
              HasSubstr("Airspy has biastee, "));
}

TEST_F(RealRadioDrivers, TheKeyFobDemoWorksOnAnRtlSdr) {
  const std::string scene = (install_prefix() / "share/mpsense/scenes/bands.toml").string();
  const Outcome outcome = scan(with_dongle(scene), "soapy:driver=rtlsdr --band 433.05M:434.79M --duration 3");
  EXPECT_TRUE(
      std::ranges::any_of(outcome.lines(), [](const Json& r) { return holds(r["occupied"], 433.92e6); }));
}

TEST_F(RealRadioDrivers, RtlTcpHopsSafelyWhetherItsServerIsSlowOrMarksNothing) {
  for (const std::string args : {",tune_time=0.08", ",test_mode=0"}) {
    SCOPED_TRACE(args);
    const Outcome outcome = run_with_server(air({88.4e6, 90.83e6}, args) + "rtl_tcp -a 127.0.0.1",
                                            "mpsense scan rtl_tcp:127.0.0.1:1234,biastee=true --gain 30 --band "
                                            "88M:92M --duration 2.1 --pfa 1e-7 --json");
    expect_only({88.4e6, 90.83e6}, outcome);
    EXPECT_EQ(outcome.err.find("does not mark") != std::string::npos, args == ",test_mode=0");
  }
  EXPECT_THAT(calls(), testing::AllOf(HasSubstr("bias_tee 1\n"), HasSubstr("manual_gain 1\ngain 300\n")));
}

TEST_F(RealRadioDrivers, RtlTcpIsUnknownWhileItsServerIsAwayAndThenReconnects) {
  const Outcome outcome = run_with_server(
      air({100.4e6}) + "rtl_tcp -a 127.0.0.1",
      "mpsense scan rtl_tcp:127.0.0.1 --center 100M --interval 0.5 --duration 5 --pfa 1e-7 --json & scan=$!\n"
      "sleep 1.3; kill -9 $server; sleep 1.2; serve; wait $scan");
  expect_only({100.4e6}, outcome);
  EXPECT_TRUE(std::ranges::any_of(outcome.lines(),
                                  [](const Json& r) { return r.contains("fault") && r["holes"].empty(); }));
}

TEST_F(RealRadioDrivers, ARadioBehindSoapyRemoteIsKnownByItsKey) {
  const Outcome outcome =
      run_with_server(air(fm_carriers) + "SoapySDRServer --bind=127.0.0.1:1234",
                      "mpsense scan soapy:driver=remote,remote=127.0.0.1:1234,remote:driver=rtlsdr --band "
                      "88M:108M --duration 2.1 "
                      "--pfa 1e-7 --json");
  expect_only(fm_carriers, outcome);
  EXPECT_THAT(outcome.err, HasSubstr("RTLSDR R820T: rate 2.4 MHz"));
}

}  // namespace
}  // namespace mpsense

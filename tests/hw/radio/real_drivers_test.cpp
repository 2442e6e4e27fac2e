// The program, through Debian's own SoapySDR modules and servers, over the stand-ins for the USB libraries.
#include <gmock/gmock.h>

#include <future>

#include "core/base/file.h"
#include "core/base/resources.h"
#include "tests/support/radios.h"

namespace mpsense {
namespace {

using testing::HasSubstr;
using testing::Not;

const std::vector<double> fm_carriers{88.4e6, 90.83e6, 93.1e6, 97.7e6, 101.3e6, 107.6e6};

using ReportTest = std::function<bool(const Json&)>;

bool holds(const Json& bands, double hz) {
  return std::ranges::any_of(bands,
                             [&](const Json& band) { return band["lo_hz"] <= hz && hz <= band["hi_hz"]; });
}

ReportTest sees(const std::vector<double>& carriers_hz, const ReportTest& also = {}) {
  return [=](const Json& report) {
    return std::ranges::all_of(carriers_hz, [&](double hz) { return holds(report["occupied"], hz); }) &&
           (!also || also(report));
  };
}

bool knows_all(const Json& report) {
  return report["unknown"].empty();
}

/// No report has a ghost of a carrier, or calls one free. Even a few frames of a ghost stand far above the
/// noise.
void expect_only(const std::vector<double>& carriers_hz, const Outcome& outcome) {
  for (const Json& report : outcome.lines()) {
    for (const double hz : carriers_hz) EXPECT_FALSE(holds(report["holes"], hz)) << hz;
    for (const Json& signal : report["occupied"]) {
      if (signal["snr_db"] < 6) continue;
      EXPECT_TRUE(std::ranges::any_of(carriers_hz, [&](double hz) { return holds(Json::array({signal}), hz); }))
          << signal;
    }
  }
}

/// These drivers have threads of their own, so they run in real time. A scan goes on until it has shown what it
/// should, which a busy machine only delays.
class RealDrivers : public testing::Test {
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

  /// A shell command that scans until run_until() ends it.
  [[nodiscard]] static std::string endless_scan(const std::string& dongle, const std::string& words) {
    return dongle + "mpsense scan --json --pfa 1e-8 --duration 40 " + words +
           " & scan=$!\nuntil [ -e enough ] || ! kill -0 $scan; do sleep 0.02; done; kill $scan; wait $scan";
  }

  /// Ends the scan, and expects to, once there are two reports and the last is as wanted.
  Outcome run_until(const std::string& command, const ReportTest& wanted) const {
    std::filesystem::remove(folder_.path("enough"));
    folder_.write("reports", "");
    auto running = std::async([&] { return run_shell(folder_, "{ " + command + "\n} | tee reports"); });
    bool shown = false;
    while (running.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready && !shown) {
      const std::string text = read_file(folder_.path("reports"));
      const std::vector<Json> reports = Outcome{.out = text.substr(0, text.rfind('\n') + 1)}.lines();
      shown = reports.size() >= 2 && wanted(reports.back());
    }
    folder_.write("enough", "");
    Outcome outcome = running.get();
    EXPECT_TRUE(shown) << outcome.err;
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome;
  }

  Outcome scan_until(const std::string& dongle, const std::string& words, const ReportTest& wanted) const {
    return run_until(endless_scan(dongle, words), wanted);
  }

  /// A command that runs a script in a network of its own, since SoapySDRServer announces itself by multicast.
  /// That server also quits without a system bus, so it gets a private one. A server that fails to come up is
  /// started again.
  [[nodiscard]] std::string beside_server(const std::string& server, const std::string& script) const {
    folder_.write("script",
                  "export DBUS_SYSTEM_BUS_ADDRESS=$DBUS_SESSION_BUS_ADDRESS\n"
                  "ip link set lo up; ip address add 127.0.0.2/8 dev lo\nserve() { while :; do " +
                      server +
                      " >/dev/null 2>&1 & echo $! >server\n"
                      "for try in $(seq 150); do ss -ltn | grep -q :1234 && return; sleep 0.05; done; kill -9 "
                      "$!; done; }\n"
                      "serve\n" +
                      script + "\nstatus=$?; kill -9 $(cat server); exit $status");
    return "unshare --map-root-user --net dbus-run-session timeout 60 bash script";
  }

  [[nodiscard]] std::string calls() const { return read_file(folder_.path("calls")); }

  TempFolder folder_;
};

/// These make up to 10 MS/s, so they have the machine to themselves.
using RealTimeDrivers = RealDrivers;

TEST_F(RealTimeDrivers, EachHopHoldsItsOwnSamples) {
  for (const std::string driver : {"rtlsdr", "hackrf", "airspy"}) {
    SCOPED_TRACE(driver);
    expect_only(fm_carriers, scan_until(air(fm_carriers), "soapy:driver=" + driver + " --band 88M:108M",
                                        sees(fm_carriers, knows_all)));
  }
}

TEST_F(RealTimeDrivers, AHackRfBlockThatComesAgainIsDropped) {
  const Outcome outcome =
      scan_until(air(fm_carriers, ",repeat=14"), "soapy:driver=hackrf --band 88M:108M", sees(fm_carriers));
  expect_only(fm_carriers, outcome);
  EXPECT_THAT(outcome.err, HasSubstr("a bad packet"));
}

TEST_F(RealTimeDrivers, HopsAtWhichAHackRfOrAnAirspyFailsInSilenceAreUnknown) {
  for (const std::string driver : {"hackrf", "airspy"}) {
    SCOPED_TRACE(driver);
    const std::vector carriers{1091e6, 1110e6};
    const Outcome outcome =
        scan_until(air(carriers, ",no_lock=1100M:1120M"), "soapy:driver=" + driver + " --band 1090M:1115M",
                   sees({1091e6}, [](const Json& report) { return holds(report["unknown"], 1110e6); }));
    expect_only(carriers, outcome);
    EXPECT_THAT(outcome.err, HasSubstr("it reports no failure"));
  }
}

TEST_F(RealTimeDrivers, TheMiddleOfABandIsSeenByEveryRadio) {
  for (const auto& [driver, how] : {std::pair{"rtlsdr", "two tunings"}, {"hackrf", "a rate high enough"}}) {
    const Outcome outcome = scan_until(
        air({433.92e6}), fmt::format("soapy:driver={} --band 433.05M:434.79M --interval 0.6", driver),
        sees({433.92e6}, knows_all));
    expect_only({433.92e6}, outcome);
    EXPECT_THAT(outcome.err, HasSubstr(how));
  }
}

TEST_F(RealDrivers, AnFmScanIsLoggedWithHolesThatLeaveOutEveryCarrier) {
  scan_until(air(fm_carriers), "soapy:driver=rtlsdr --band 88M:108M --db fm.db",
             [&](const Json& report) { return report["offset_s"] >= 2 && knows_all(report); });
  const Outcome outcome = run_shell(folder_, "mpsense holes fm.db --json");
  const Json holes = outcome.lines("hole");
  for (const double hz : fm_carriers) EXPECT_FALSE(holds(holes, hz)) << hz;
  EXPECT_TRUE(holds(holes, 99e6)) << outcome.err;
}

TEST_F(RealDrivers, AnOffsetMovesNeitherTheCrystalNorTheBandOfARadioThatHasNone) {
  for (const std::string driver : {"rtlsdr", "hackrf", "airspy"}) {
    const Outcome outcome = scan_until(
        air({433.85e6}), "soapy:driver=" + driver + " --band 433.7M:434.1M --lo-offset 250k --interval 0.25",
        sees({433.85e6}));
    expect_only({433.85e6}, outcome);
    EXPECT_THAT(outcome.err, HasSubstr("has no oscillator to offset"));
  }
  EXPECT_THAT(calls(), Not(HasSubstr("ppm")));
}

TEST_F(RealDrivers, ClippingIsNoticedAtEachRailAndBeforeADecimator) {
  for (const std::string words :
       {"rtlsdr --band 433.7M:434.1M", "hackrf --center 433M", "airspy --center 433M"}) {
    SCOPED_TRACE(words);
    const std::string scan = "--interval 0.15 soapy:driver=" + words;
    for (const Json& loud : scan_until(air({433.85e6}, "", 3), scan, [](const Json& report) {
                              return report["clipped"] > 0.9;
                            }).lines())
      EXPECT_THAT(loud["holes"], testing::IsEmpty());
    for (const Json& quieter : scan_until(air({433.85e6}, "", -3), scan, sees({433.85e6})).lines())
      EXPECT_EQ(quieter["clipped"], 0);
  }
}

TEST_F(RealDrivers, AHackRfIsNotRunSoSlowlyThatItAliases) {
  const Outcome outcome = scan(air({}), "soapy:driver=hackrf --center 868.4M --rate 2M --duration 0.2");
  EXPECT_THAT(outcome.err, HasSubstr("below 8 MHz, other frequencies alias into HackRF"));
  EXPECT_THAT(calls(), testing::ContainsRegex("rate 8000000\n(.*\n)*filter 7000000\n"));
}

TEST_F(RealDrivers, SamplesThatGoMissingUnreportedAreGapsAndSignalsAreStillSeen) {
  for (const std::string words : {"airspy --center 97M --rate 2.5M", "rtlsdr --band 96M:99M"}) {
    const Outcome outcome = scan_until(
        air({97.7e6}, ",link=0.6"), "soapy:driver=" + words,
        sees({97.7e6}, [](const Json& report) { return report["gaps"] > 0 && report["coverage"] < 0.9; }));
    EXPECT_THAT(outcome.err, HasSubstr("fewer samples arriving than its rate; lower --rate")) << words;
  }
}

TEST_F(RealDrivers, ATunerThatDoesNotLockLeavesThoseHopsUnknown) {
  const Outcome outcome = scan_until(air({1091e6}, ",no_lock=1094M:1105M"),
                                     "soapy:driver=rtlsdr --band 1090M:1108M", sees({1091e6}));
  expect_only({1091e6}, outcome);
  for (const Json& report : outcome.lines()) EXPECT_TRUE(holds(report["unknown"], 1099.5e6));
  EXPECT_THAT(outcome.err, Not(HasSubstr("is lost")));
}

TEST_F(RealDrivers, SettingsReachTheDriverAndAreListed) {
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

TEST_F(RealDrivers, TheKeyFobDemoWorksOnAnRtlSdr) {
  const std::string scene = (install_prefix() / "share/mpsense/scenes/bands.toml").string();
  scan_until(with_dongle(scene), "soapy:driver=rtlsdr --band 433.05M:434.79M", sees({433.92e6}));
}

TEST_F(RealDrivers, RtlTcpHopsSafelyWhetherItsServerIsSlowOrMarksNothing) {
  const std::vector carriers{88.4e6, 90.83e6};
  for (const std::string args : {",tune_time=0.08", ",test_mode=0,tune_time=0.025"}) {
    SCOPED_TRACE(args);
    const Outcome outcome = run_until(
        beside_server(air(carriers, args) + "rtl_tcp -a 127.0.0.1",
                      endless_scan("", "rtl_tcp:127.0.0.1:1234,biastee=true --gain 30 --band 88M:92M")),
        sees(carriers));
    expect_only(carriers, outcome);
    EXPECT_EQ(outcome.err.find("does not mark") != std::string::npos, args.starts_with(",test_mode=0"));
  }
  EXPECT_THAT(calls(), testing::AllOf(HasSubstr("bias_tee 1\n"), HasSubstr("manual_gain 1\ngain 300\n")));
}

TEST_F(RealDrivers, HopsAtWhichRtlTcpFailsInSilenceAreUnknown) {
  const std::vector carriers{1090.7e6, 1094.5e6};
  const Outcome outcome =
      run_until(beside_server(air(carriers, ",no_lock=1093M:1097M") + "rtl_tcp -a 127.0.0.1",
                              endless_scan("", "rtl_tcp:127.0.0.1 --band 1090M:1095M")),
                sees({1090.7e6}));
  expect_only(carriers, outcome);
  EXPECT_THAT(outcome.err, HasSubstr("it reports no failure"));
}

TEST_F(RealDrivers, RtlTcpIsUnknownWhileItsServerIsAwayAndThenReconnects) {
  const std::string outage =
      "(until [ -s reports ]; do sleep 0.02; done; kill -9 $(cat server)\n"
      "until grep -q '\"fault\"' reports; do sleep 0.02; done; serve) &\n";
  const Outcome outcome =
      run_until(beside_server(air({100.4e6}) + "rtl_tcp -a 127.0.0.1",
                              outage + endless_scan("", "rtl_tcp:127.0.0.1 --center 100M --interval 0.5")),
                sees({100.4e6}, [&](const Json& report) {
                  return !report.contains("fault") &&
                         read_file(folder_.path("reports")).find("\"fault\"") != std::string::npos;
                }));
  expect_only({100.4e6}, outcome);
  EXPECT_TRUE(std::ranges::any_of(outcome.lines(),
                                  [](const Json& r) { return r.contains("fault") && r["holes"].empty(); }));
}

TEST_F(RealDrivers, ARadioBehindSoapyRemoteIsKnownByItsKey) {
  const Outcome outcome = run_until(
      beside_server(
          air(fm_carriers) + "SoapySDRServer --bind=127.0.0.1:1234",
          endless_scan("", "soapy:driver=remote,remote=127.0.0.1:1234,remote:driver=rtlsdr --band 88M:108M")),
      sees(fm_carriers));
  expect_only(fm_carriers, outcome);
  EXPECT_THAT(outcome.err, HasSubstr("RTLSDR R820T: rate 2.4 MHz"));
}

}  // namespace
}  // namespace mpsense

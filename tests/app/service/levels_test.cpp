#include <gmock/gmock.h>

#include <uhd/cal/pwr_cal.hpp>

#include "app/service/level_calibration.h"
#include "core/sources/radio/power_reference.h"
#include "tests/support/radios.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

/// On this virtual USRP each tone has -88 dBm at the connector, and the noise figure is 11 dB. Its gain falls
/// by 20 dB a gigahertz, so no one offset serves.
class TrueLevels : public testing::Test {
 protected:
  static constexpr double tone_dbm = -88;
  static double full_scale_dbm(double hz, double gain_db) { return -gain_db + 20 * (hz - 1e9) / 1e9; }

  [[nodiscard]] std::string usrp(const std::string& args = "") const {
    return "uhd:type=virtual,gain_slope=-20,scene=" + write_tone_scene(folder_, {471.3e6, 482.2e6, 691.7e6}) +
           args;
  }

  [[nodiscard]] Outcome run(const std::string& words) const {
    return run_shell(folder_, "UHD_CAL_DATA_PATH=$PWD mpsense " + words);
  }
  [[nodiscard]] Outcome scan(const std::string& words) const {
    return run("scan " + usrp() +
               " --fast --rate 2M --interval 0.2 --duration 0.2 --pfa 1e-9 --signatures off " + words);
  }

  void write_uhd_table() const {
    const auto table = uhd::usrp::cal::pwr_cal::make("made for a test", "1#A", 0);
    for (const double hz : {400e6, 800e6})
      table->add_power_table({{20, full_scale_dbm(hz, 20)}, {60, full_scale_dbm(hz, 60)}}, -100, 0, hz);
    folder_.write("virtual_pwr_rx_rx2_1#A.cal", bytes_of(table->serialize()));
  }

  static void expect_tones(const Outcome& outcome, size_t count, double tolerance_db) {
    const Json signals = outcome.lines().at(0)["occupied"];
    EXPECT_EQ(signals.size(), count) << outcome.err;
    for (const Json& signal : signals)
      EXPECT_NEAR(signal.value("power_dbm", 0.0), tone_dbm, tolerance_db) << signal;
  }

  [[nodiscard]] LevelCalibrationSettings with_noise_source(const std::string& enr) const {
    return {.source = {.name = usrp(",enr=15,noise_source=" + folder_.path("on")),
                       .hints = {.rate_hz = 2e6},
                       .fast = true},
            .bands = {{470e6, 472e6}, {691e6, 693e6}},
            .enr = enr,
            .duration_s = 0.2,
            .output = folder_.path("y.csv")};
  }

  void take_step(LevelCalibration& calibration, bool on) const {
    std::filesystem::remove(folder_.path("on"));
    if (on) folder_.write("on", "");
    calibration.measure({});
  }

  static constexpr const char* both_ends = "--band 470M:472M --band 691M:693M --json ";
  TempFolder folder_;
};

TEST_F(TrueLevels, AToneReadsWithinHalfADecibelThroughUhdsOwnTableAtEveryTuning) {
  EXPECT_THAT(scan("--center 471M").out, Not(HasSubstr("dBm")));
  write_uhd_table();
  for (const std::string gain : {"--gain 31", "--gain 50"}) expect_tones(scan(both_ends + gain), 2, 0.5);
  expect_tones(scan("--band 10482.1M:10482.3M --frequency-offset 10G --json"), 1, 0.5);
}

TEST_F(TrueLevels, UhdsTableIsNotUsedBeyondItsGainsOrItsPortAndGivesWayToTheUsers) {
  write_uhd_table();
  for (const auto& [words, warning] :
       {std::pair{"--gain 70", "does not reach a gain of 70 dB"}, {"--antenna TX/RX", "for the port TX/RX"}}) {
    const Outcome outcome = scan(std::string("--center 471M ") + words);
    EXPECT_THAT(outcome.out, AllOf(HasSubstr("SIGNAL"), Not(HasSubstr("dBm"))));
    EXPECT_THAT(outcome.err, HasSubstr(warning));
  }
  const Json signal = scan("--center 471M --calibration-db -7 --json").lines().at(0)["occupied"].at(0);
  EXPECT_NEAR(signal["power_dbm"], signal["power_dbfs"].get<double>() - 7, 0.011);
}

TEST(PowerReference, ATuningWhoseReferenceHasChangedIsRefused) {
  PowerReference reference;
  reference.note({100e6, 100e6, -40});
  reference.check({100e6, 100e6, -40.2});
  EXPECT_THAT(failure_of([&] { reference.check({100e6, 100e6, -41}); }), HasSubstr("is now -41.0 dBm"));
  EXPECT_THAT(failure_of([&] { reference.check({100e6, 100e6}); }), HasSubstr("is now missing"));
}

TEST_F(TrueLevels, AToneReadsWithinADecibelAfterAYFactorCalibration) {
  LevelCalibrationSettings settings =
      with_noise_source(folder_.write("enr.csv", "Frequency (GHz);ENR (dB)\n0,1;15\n1;15\n"));
  settings.gains_db = {30, 50};
  LevelCalibration calibration(settings);
  while (!calibration.done()) take_step(calibration, calibration.wants_source_on());
  const Json rows = Json::parse(calibration.json())["rows"];
  ASSERT_GT(rows.size(), 20);
  for (const Json& row : rows) {
    EXPECT_NEAR(row["offset_db"], full_scale_dbm(row["center_hz"], row["gain_db"]), 0.5) << row;
    EXPECT_NEAR(row["noise_figure_db"], -125 - 38 + 174, 0.5) << row;
  }
  expect_tones(scan(std::string(both_ends) + "--gain 42 --calibration y.csv"), 2, 1);
}

TEST_F(TrueLevels, ACalibrationThatCannotBeRightIsRefusedAndSavesNothing) {
  for (const auto& [first, second, enr, cause] : {std::tuple{false, false, "15", "check its power"},
                                                  {false, true, "15", "switch it on first"},
                                                  {true, false, "2", "check --enr"}}) {
    LevelCalibration calibration(with_noise_source(enr));
    take_step(calibration, first);
    EXPECT_THAT(failure_of([&, on = second] { take_step(calibration, on); }), HasSubstr(cause));
    EXPECT_TRUE(calibration.wants_source_on());
  }
  EXPECT_FALSE(std::filesystem::exists(folder_.path("y.csv")));
}

TEST_F(TrueLevels, TheCommandAsksForEachSwitchAndWaitsForEnter) {
  const std::string command =
      "mpsense calibrate-levels " + usrp(",noise_source=on") + " --fast --center 471M --rate 200k --enr 15";
  const Outcome outcome = run_shell(
      folder_, "mkfifo keys; timeout 60 " + command + R"( <keys 2>&1 | while read -r line; do echo "$line"
      case $line in *ON*) touch on; echo >&3;; *OFF*) rm on; echo >&3;; esac; done 3>keys)");
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("noise figure is 1"), HasSubstr("--calibration calibration.csv")));
  EXPECT_THAT(run_shell(folder_, command + " </dev/null").err, HasSubstr("before Enter was pressed"));
}

TEST_F(TrueLevels, TheAntennaAndItsCableGiveFieldStrengthWithItsBandwidth) {
  write_uhd_table();
  // 471.3 MHz is 53.47 dB above 1 MHz.
  constexpr double factor_db = 53.47 - 29.77 - 6;
  folder_.write("af.csv", "MHz,AF (dB/m)\n461.3,16.7\n481.3,18.7\n");
  for (const std::string antenna : {"--antenna-gain 6", "--antenna-gain 3.85dBd", "--antenna-factor af.csv"}) {
    const Json report = scan("--center 471M --json --cable-loss 2 " + antenna).lines().at(0);
    EXPECT_NEAR(report["occupied"].at(0)["power_dbuv_m"], tone_dbm + 2 + 107 + factor_db, 0.2) << antenna;
    EXPECT_NEAR(report["holes"].at(0)["rbw_hz"], 2.004 * 2e6 / 1024, 1);
  }
  EXPECT_THAT(scan("--center 471M --antenna-gain 6 --events --min-duration 0").out,
              HasSubstr("dBµV/m in 3.91 kHz"));
  for (const auto& [level, count] : {std::pair{"-92dBm", 1}, {"-85dBm", 0}, {"33dBuV/m", 1}, {"40dBuV/m", 0}})
    expect_tones(scan(std::string("--center 471M --json --antenna-gain 6 --threshold ") + level), count, 0.5);
  EXPECT_THAT(scan("--center 471M --threshold 30dBuV/m").err, HasSubstr("needs the antenna"));
}

TEST_F(TrueLevels, AHistoryAndARecordingKeepTheCalibrationTheAntennaAndThePosition) {
  write_uhd_table();
  const Json live = scan(
                        "--center 471M --json --antenna-gain 6 --cable-loss 2 --antenna-name 'Yagi <1>' "
                        "--position 48.5,2.25,35 "
                        "--db h.db --record r --capture clips")
                        .lines()
                        .at(0)["occupied"]
                        .at(0);
  std::filesystem::remove(folder_.path("virtual_pwr_rx_rx2_1#A.cal"));
  const double field_db = live["power_dbuv_m"];
  EXPECT_NEAR(run("emitters h.db --json").lines("emitter").at(0)["power_dbuv_m"], field_db, 0.3);
  EXPECT_NEAR(run("emitters h.db --json --cable-loss 5").lines("emitter").at(0)["power_dbuv_m"], field_db + 3,
              0.3);
  EXPECT_NEAR(run("scan r.sigmf-meta --json --db again.db").lines().at(0)["occupied"].at(0)["power_dbuv_m"],
              field_db, 0.1);
  for (const std::string history : {"h.db", "again.db"})
    EXPECT_THAT(run("report -o - " + history).out,
                AllOf(HasSubstr("Yagi &lt;1&gt;"), HasSubstr("48.50000° N"), HasSubstr("power reference")));
  for (const std::string name : {"r", "clips/*"}) {
    const Json meta = Json::parse(run_shell(folder_, "cat " + name + ".sigmf-meta").out);
    EXPECT_EQ(meta["global"]["core:geolocation"]["coordinates"], Json::array({2.25, 48.5, 35}));
    EXPECT_NEAR(meta["global"]["ntia-sensor:sensor"]["antenna"][0]["gain"], 6, 0.02);
    // A sample of 1 is 1 V across 50 ohms, which is 10 dBm.
    EXPECT_NEAR(meta["captures"][0]["ntia-sensor:sigan_calibration"]["gain"], 10 - full_scale_dbm(471e6, 38),
                0.1);
  }
}

TEST_F(TrueLevels, RunsThatDisagreeGiveNoLevelThatRestsOnTheirDifference) {
  for (const std::string db : {"-40", "-50"})
    ASSERT_EQ(scan("--center 471M --db h.db --calibration-db " + db).status, 0);
  const Outcome outcome = run("holes h.db --min-duration 0");
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("dBFS"), Not(HasSubstr("dBm"))));
  EXPECT_THAT(outcome.err, HasSubstr("differ in their calibration"));
}

TEST_F(TrueLevels, ARecordingsBrokenCalibrationIsNamedAndNotUsed) {
  ASSERT_EQ(scan("--center 471M --record r").status, 0);
  for (const std::string levels : {R"({"version":2})", R"({"version":1,"calibration":[[2,0],[1,0]]})",
                                   R"({"version":1,"calibration":"x"})"}) {
    folder_.write(
        "r.sigmf-meta",
        R"({"global":{"core:datatype":"ci16_le","core:sample_rate":1e6,"mpsense:levels":)" + levels + "}}");
    const Outcome outcome = run("scan r.sigmf-meta --center 1G");
    EXPECT_THAT(outcome.err, HasSubstr("its calibration and antenna are not used")) << levels;
    EXPECT_THAT(outcome.out, AllOf(HasSubstr("coverage"), Not(HasSubstr("dBm"))));
  }
}

class PpsTime : public testing::Test {
 protected:
  void record(const std::string& name, const std::string& args, const std::string& words,
              const std::shared_ptr<Timebase>& time = simulated_time()) const {
    scan_with(fmt::format("uhd:type=virtual,scene={}{} --signatures off --record {} {}", scene_, args,
                          folder_.path(name), words),
              {}, time);
  }
  [[nodiscard]] Json captures(const std::string& name) const {
    return Json::parse(read_file(folder_.path(name + ".sigmf-meta")))["captures"];
  }

  TempFolder folder_;
  std::string scene_ = write_tone_scene(
      folder_, {}, "[[signal]]\nkind='psk'\nfrequency='446.1M'\nbandwidth='150k'\npower_dbfs=-45\n");
};

TEST_F(PpsTime, RecordingsAndCapturesOfFourUsrpsWithGpsdosLocateATransmitter) {
  const std::vector<Position> sites{{48.23, 11.50}, {48.20, 11.55}, {48.17, 11.49}, {48.205, 11.455}};
  // On the plane that touches the ellipsoid at 48.2 degrees north.
  const auto metres_to = [](Position at) {
    return std::hypot((at.latitude_deg - 48.195) * 111'194, (at.longitude_deg - 11.51) * 74'336);
  };
  const std::array times{simulated_time(), simulated_time(), simulated_time(), simulated_time()};
  for (size_t i = 0; i < sites.size(); ++i) {
    record(
        std::to_string(i), fmt::format(",path_delay={:.12f}", metres_to(sites[i]) / 299'792'458),
        fmt::format("--center 446M --rate 1M --duration 0.1 --time-source gpsdo --position {},{} --capture {}",
                    sites[i].latitude_deg, sites[i].longitude_deg, folder_.path(fmt::format("clips{}", i))),
        times.at(i));
  }
  for (const std::string names : {"[0-3]", "clips?/*"}) {
    const Outcome outcome =
        run_shell(folder_, "mpsense locate --json --band 446.02M:446.18M " + names + ".sigmf-meta");
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const Json place = outcome.lines("location").at(0);
    EXPECT_LT(metres_to({place["lat_deg"], place["lon_deg"]}), 30) << names;
  }
  EXPECT_NEAR(captures("0")[0]["mpsense:time_error"], 50e-9, 5e-9);
}

TEST_F(PpsTime, ARecordingSaysWhyItsTimeIsNotExactAndIsRefused) {
  int number = 0;
  for (const auto& [args, source, why] : {std::tuple{",gps_lock=0", "gpsdo", "its GPSDO had no lock"},
                                          {",pps_until=0", "external --clock-source external", "had no PPS"},
                                          {"", "external", "ran free"},
                                          {"", "internal", "not from a USRP's --time-source"}}) {
    const std::string name = std::to_string(++number);
    record(name, args,
           std::string("--center 446M --rate 250k --duration 0.02 --position 1,2 --time-source ") + source);
    EXPECT_THAT(run_shell(folder_, fmt::format("mpsense locate {0} {0} {0}", name + ".sigmf-meta")).err,
                HasSubstr(why));
  }
}

TEST_F(PpsTime, ARecordingMarksWhereThePpsStopped) {
  record(
      "r", ",pps_until=3.1",
      "--center 446M --rate 200k --duration 3.5 --time-source external --clock-source external --backend fft");
  const Json all = captures("r");
  EXPECT_TRUE(all.front().contains("mpsense:time_error")) << all;
  EXPECT_EQ(all.back().value("mpsense:time_doubt", ""), "its radio had lost its PPS");
}

}  // namespace
}  // namespace mpsense

#include <gmock/gmock.h>

#include "app/sensor/availability_watch.h"
#include "core/history/history_writer.h"
#include "core/planning/recall.h"
#include "tests/support/files.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

constexpr double first_run_utc = 1.7e9;
constexpr Band radar_channel{5499.5e6, 5500.5e6};

/// A sensor under dfs-etsi, with a history. Half an hour of samples would take too long, so it scans one
/// interval of each scene, and is then told that interval's report again and again.
class DfsSensor {
 public:
  DfsSensor(const std::string& history, double start_utc)
      : start_utc_(start_utc), writer_(history, "sim", Json::object()) {
    quiet_ = scan_interval({});
    recall_history(history, std::nullopt, *watch_->availability());
  }

  void listen(double seconds) {
    for (const double end_s = offset_s_ + seconds; offset_s_ < end_s;)
      pass(quiet_, std::min(10.0, end_s - offset_s_));
  }
  void pass(Report report, double duration_s) {
    report.utc = start_utc_ + offset_s_;
    report.offset_s = std::exchange(offset_s_, offset_s_ + duration_s);
    report.duration_s = duration_s;
    availability().add(report);
    writer_.write(report);
  }
  /// Scans a fifth of a second, and keeps what the scan sighted.
  Report scan_interval(std::vector<Emitter> emitters) {
    Scene scene{.rate_hz = 2e6,
                .center_hz = 5.5e9,
                .noise_dbfs_hz = -130,
                .duration_s = 0.2,
                .emitters = std::move(emitters)};
    const Floats samples = render_scene(scene);
    Sensor sensor({.plan = {.threads = 1}, .rule = "dfs-etsi", .presentation = {.calibration_db = -30}}, {},
                  std::make_unique<MemorySource>(samples, scene));
    auto watch = std::make_unique<AvailabilityWatch>(sensor, 2, 0, [this] { return offset_s_; });
    if (!watch_) watch_ = std::move(watch);
    Report report;
    ScanObserver observer{[&](Report& made) { report = made; }};
    observer.sighting = [&](Sighting sighting) {
      sighting.offset_s += offset_s_;
      availability().sight(sighting);
    };
    sensor.run(observer, {});
    return report;
  }
  [[nodiscard]] Availability& availability() const { return *watch_->availability(); }
  [[nodiscard]] std::optional<Refusal> refusal() const { return availability().ask(radar_channel).refusal; }

 private:
  double start_utc_;
  double offset_s_ = 0;
  HistoryWriter writer_;
  std::unique_ptr<AvailabilityWatch> watch_;
  Report quiet_;
};

TEST(RuleScan, DfsListensAMinuteClosesOnARadarAndStaysOffHalfAnHourAcrossARestart) {
  const TempFolder folder;
  {
    DfsSensor sensor(folder.path("dfs.db"), first_run_utc);
    sensor.listen(59);
    EXPECT_EQ(sensor.refusal(), Refusal::listening);
    sensor.listen(1);
    EXPECT_EQ(sensor.refusal(), std::nullopt);
    // ETSI's reference burst, at the rule's -64 dBm: 18 pulses of 1 us, 700 a second.
    const Report radar = sensor.scan_interval({{.kind = Emitter::Kind::radar,
                                                .frequencies_hz = {5.5e9},
                                                .power_dbfs = -34,
                                                .start_s = 0.05,
                                                .stop_s = 0.075,
                                                .pulse_s = 1e-6,
                                                .pulse_rates_hz = {700}}});
    EXPECT_EQ(sensor.refusal(), Refusal::occupied) << "it must close before the report";
    EXPECT_THAT(radar.occupied, testing::Contains(testing::Field(&Signal::standard, "radar")));
    sensor.pass(radar, 1);
    sensor.listen(539);
    EXPECT_EQ(sensor.refusal(), Refusal::stay_off);
  }
  // The radar's report ended at 61 s, and the sensor is back at 900 s.
  DfsSensor sensor(folder.path("dfs.db"), first_run_utc + 900);
  sensor.listen(960);
  EXPECT_EQ(sensor.refusal(), Refusal::stay_off);
  EXPECT_NEAR(sensor.availability().ask(radar_channel).wait_s.value_or(0), 1, 1e-3);
  sensor.listen(1.5);
  EXPECT_EQ(sensor.refusal(), std::nullopt);
}

TEST(RuleScan, ASensorThatCannotMeetTheRuleSaysWhyAndOffersNothing) {
  const TempFolder folder;
  folder.write("quiet.toml", "rate = '2M'\ncenter = '5.5G'\nnoise_dbfs_hz = -130\n");
  const auto scan = [&](const std::string& options) {
    return run_shell(folder, "mpsense scan --fast --duration 0.1 --interval 0.1 --json " + options);
  };
  EXPECT_FALSE(scan("sim:quiet.toml --rule dfs-fcc --calibration-db -30").lines().at(0)["holes"].empty());
  for (const auto& [options, cause] : std::vector<std::pair<std::string, std::string>>{
           {"sim:quiet.toml --rule dfs-fcc", "no calibration"},
           {"sim:quiet.toml --rule cbrs --calibration-db -30", "only for 3550 to 3700 MHz"},
           {"sim:quiet.toml --rule dfs-fcc --calibration-db -30 --pulses off", "--pulses on"},
           {"sim:quiet.toml --rule dfs-fcc --calibration-db 10", "dB above the rule's level"},
           {"uhd:type=virtual --rate 2M --band 5500M:5504M --rule dfs-fcc --calibration-db -30",
            "hops over"}}) {
    const Outcome outcome = scan(options);
    EXPECT_THAT(outcome.err, testing::HasSubstr(cause));
    EXPECT_TRUE(outcome.lines().at(0)["holes"].empty()) << options;
  }
  folder.write("slip.toml",
               "name = 'x'\nlisten = 1\n[[rule_out]]\nsignal = 'rader'\nlevel = -64\nbandwidth = '1M'\n");
  EXPECT_THAT(scan("sim:quiet.toml --rule slip.toml").err,
              testing::HasSubstr("'rader' is not one of any, radar"));
}

TEST(RuleScan, TheHoleEventsOfTheNextScanStayOffByItsHistory) {
  const TempFolder folder;
  Scene scene = quiet_scene(0.2);
  folder.write("quiet.cf32", bytes_of(render_scene(scene)));
  scene.emitters = {tone_at(200e3, -40)};
  folder.write("tone.cf32", bytes_of(render_scene(scene)));
  const auto covers_the_tone = [&](const std::string& file, const std::string& options) {
    const Outcome outcome =
        run_shell(folder, fmt::format("mpsense scan - < {}.cf32 --format cf32 --rate 1.024M --center 0 "
                                      "--interval 0.1 --min-duration 0.1 --events --json {}",
                                      file, options));
    EXPECT_FALSE(outcome.lines("hole_event").empty()) << outcome.err;
    return std::ranges::any_of(outcome.lines("hole_event"), [](const Json& event) {
      return event["lo_hz"] < 200e3 && event["hi_hz"] > 200e3;
    });
  };
  EXPECT_FALSE(covers_the_tone("tone", "--db h.db"));
  EXPECT_FALSE(covers_the_tone("quiet", "--db h.db --stay-off 1h"));
  EXPECT_TRUE(covers_the_tone("quiet", "--db new.db --stay-off 1h"));
}

}  // namespace
}  // namespace mpsense

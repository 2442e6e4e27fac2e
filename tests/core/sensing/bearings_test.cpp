#include <gmock/gmock.h>

#include "core/base/file.h"
#include "core/dsp/random.h"
#include "core/sensing/bearings/pair_power.h"
#include "core/sources/sim/sim_source.h"
#include "tests/support/files.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

constexpr double bearing_hz = 1e9;

Emitter arriving(Emitter emitter, double angle_deg) {
  emitter.frequencies_hz[0] += bearing_hz;
  emitter.angle_deg = angle_deg;
  return emitter;
}

struct Heard {
  std::vector<Signal> signals;
  std::vector<Emission> emissions;
};

Heard hear_pair(Scene scene, Backend backend = Backend::mp) {
  scene.center_hz = bearing_hz;
  scene.antenna_spacing_m = 0.149;
  SimSource source(scene, "pair", false, true);
  Heard heard;
  run_scan(source, make_backend({.backend = backend}),
           {.signatures = {.enabled = false}, .bearings = {.wanted = true, .spacing_m = 0.149}},
           {.report = [&](Report& report) { heard.signals = report.occupied; },
            .emission =
                [&](Emission& emission) {
                  if (!emission.open) heard.emissions.push_back(emission);
                }});
  return heard;
}

TEST(Bearings, TwoSignalsAtOnceAreWithinADegreeAndTheirUncertaintyIsHonest) {
  for (const Backend backend : {Backend::mp, Backend::fft}) {
    double worst_deg = 0;
    double deviations = 0;
    int count = 0;
    for (int angle = -60; angle <= 60; angle += 10) {
      Scene scene = quiet_scene(0.1, uint64_t(100L + angle));
      scene.receiver.dc_dbfs = -20;
      scene.emitters = {arriving(wide_signal(Emitter::Kind::fm, -200e3, 20e3, 20), angle),
                        arriving(wide_signal(Emitter::Kind::psk, 20e3, 100e3, 20), -angle)};
      const Heard heard = hear_pair(scene, backend);
      ASSERT_EQ(heard.signals.size(), 2);
      for (size_t i = 0; i < 2; ++i) {
        const Bearing bearing = heard.signals[i].bearing.value();
        const double error_deg = bearing.degrees - scene.emitters[i].angle_deg;
        worst_deg = std::max(worst_deg, std::abs(error_deg));
        deviations += squared(error_deg / bearing.uncertainty_deg);
        ++count;
        EXPECT_GT(bearing.coherence, 0.97);
      }
    }
    RecordProperty(backend == Backend::mp ? "worst_mp" : "worst_fft", std::to_string(worst_deg));
    EXPECT_LT(worst_deg, 1);
    EXPECT_NEAR(std::sqrt(deviations / count), 0.85, 0.4);
  }
}

TEST(Bearings, BurstsOnOneFrequencyEachHaveTheirOwn) {
  Scene scene = quiet_scene(0.5);
  for (const double angle_deg : {-50, 10, 35}) {
    Emitter& burst =
        scene.emitters.emplace_back(arriving(wide_signal(Emitter::Kind::psk, 1e5, 50e3, 20), angle_deg));
    burst.start_s = 0.1 * double(scene.emitters.size());
    burst.stop_s = burst.start_s + 0.03;
  }
  const Heard heard = hear_pair(scene);
  ASSERT_EQ(heard.emissions.size(), 3);
  for (size_t i = 0; i < 3; ++i)
    EXPECT_NEAR(heard.emissions[i].bearing.value().degrees, scene.emitters[i].angle_deg, 1);
  EXPECT_LT(heard.signals.at(0).bearing.value().coherence, 0.7) << "the report mixes them, and shows that";
}

TEST(Bearings, TwoSendersOnOneFrequencyGiveAnUncertaintyThatReachesThem) {
  Scene scene = quiet_scene(0.2);
  scene.emitters = {arriving(wide_signal(Emitter::Kind::psk, 1e5, 50e3, 25), -10),
                    arriving(wide_signal(Emitter::Kind::fm, 1e5, 50e3, 25), 30)};
  const Heard heard = hear_pair(scene);
  for (const auto& bearing : {heard.signals.at(0).bearing, heard.emissions.at(0).bearing})
    EXPECT_NEAR(bearing.value().uncertainty_deg, 20, 6);
}

TEST(Bearings, AChannelThatClipsOrIsDeadGivesNone) {
  const TempFolder folder;
  folder.write("pair.sigmf-meta", R"({"global": {"core:datatype": "ci16_le", "core:sample_rate": 1e6,
      "core:num_channels": 2}, "captures": [{"core:sample_start": 0, "core:frequency": 3e8}]})");
  for (const double gain : {0, 1, 9}) {
    Floats noise(200'000);
    Random(1).fill_normal(noise, 100);
    std::vector<int16_t> counts(noise.size());
    for (size_t i = 0; i < counts.size(); ++i) {
      const size_t sample = i / 4;
      const double value = noise[i] + 8000 * phasor(0.1234 * double(sample) - double(i % 2) / 4).real();
      counts[i] = int16_t(std::clamp(i % 4 < 2 ? value : gain * value, -32768.0, 32767.0));
    }
    folder.write("pair.sigmf-data", bytes_of(counts));
    const Outcome outcome = run_shell(folder, "mpsense scan pair --bearing --antenna-spacing 0.25 --json");
    EXPECT_EQ(outcome.lines().at(0)["occupied"].at(0).value("bearing_deg", Json()).is_number(), gain == 1);
    EXPECT_EQ(outcome.err.find("clips or is dead") == std::string::npos, gain == 1);
  }
}

TEST(Bearings, UnrelatedChannelsAndImpossiblePhasesHaveNone) {
  const BearingSettings quarter_wave{.spacing_m = wavelength_m(bearing_hz) / 4};
  EXPECT_FALSE(bearing_of({0.1, 1, 1}, {100, 0.01}, bearing_hz, quarter_wave));
  EXPECT_FALSE(bearing_of({std::polar(0.99, 0.8 * pi), 1, 1}, {100, 0.01}, bearing_hz, quarter_wave));
  EXPECT_NEAR(bearing_of({std::polar(0.99, pi / 4), 1, 1}, {100, 0.01}, bearing_hz, quarter_wave)->degrees, 30,
              1e-9);
}

/// GNU Radio delays channel 0 by one sample. That turns a tone at an eighth of the rate by 45 degrees.
TEST(Bearings, ARecordingMadeByGnuRadioHasTheSignOfTheContract) {
  const TempFolder folder;
  folder.write("make.py", R"(
from gnuradio import analog, blocks, gr
top = gr.top_block()
tone = analog.sig_source_c(1e6, analog.GR_COS_WAVE, 125e3, 0.1)
both = blocks.interleave(8)
for channel in (0, 1):
    noisy = blocks.add_cc()
    top.connect(tone, blocks.delay(8, 1 - channel), noisy, (both, channel))
    top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 0.01, 1 + channel), (noisy, 1))
top.connect(both, blocks.head(8, 200000), blocks.file_sink(8, "pair.sigmf-data"))
top.run()
)");
  folder.write("pair.sigmf-meta", R"({"global": {"core:datatype": "cf32_le", "core:sample_rate": 1e6,
      "core:num_channels": 2}, "captures": [{"core:sample_start": 0, "core:frequency": 299667458}]})");
  ASSERT_EQ(run_shell(folder, "/usr/bin/python3 make.py").status, 0);
  const Outcome outcome =
      run_shell(folder, "mpsense scan pair --bearing --antenna-spacing 0.25 --json --emissions");
  EXPECT_NEAR(outcome.lines("report").at(0)["occupied"].at(0)["bearing_deg"].get<double>(), 30, 0.1);
  EXPECT_NEAR(outcome.lines("emission").at(0)["bearing_deg"].get<double>(), 30, 0.1);
  EXPECT_THAT(outcome.err, testing::HasSubstr("front from back"));
  for (const auto& [options, words] : {std::pair("--antenna-spacing 0.6", "over half a wavelength"),
                                       {"", "needs --antenna-spacing"},
                                       {"--antenna-spacing 0.25 --channel 1", "need two channels"},
                                       {"--antenna-spacing 0.25 --mode compressive", "needs --mode sweep"}})
    EXPECT_THAT(run_shell(folder, fmt::format("mpsense scan pair --bearing {}", options)).err,
                testing::HasSubstr(words));
}

TEST(BearingsOnARadio, ACalibrationRemovesTheChannelsOffsetAndHoldsForItsOwnSettingsAlone) {
  const TempFolder folder;
  const Outcome made = run_shell(folder,
                                 "mpsense calibrate-bearing uhd:type=virtual,scene=split --center 868M --rate "
                                 "2M --gain 42 --duration 0.2 --fast "
                                 "-o p.json --json");
  ASSERT_EQ(made.status, 0) << made.err;
  EXPECT_NEAR(made.lines("phase_calibration").at(0)["phase_deg"].get<double>(), 39, 0.1);
  const std::string scan = " --bearing --antenna-spacing 0.17 --bearing-calibration p.json --json ";
  const std::string radio =
      "mpsense scan uhd:type=virtual,scene=bearings --center 868M --rate 2M --gain 42 --duration 1 --fast" +
      scan;
  for (const std::string& command : {radio + "--record r", "mpsense scan r" + scan}) {
    const Json signals = run_shell(folder, command).lines().at(0)["occupied"];
    ASSERT_EQ(signals.size(), 3) << command;
    const std::array truth{-40, 25, 60};
    for (size_t i = 0; i < 3; ++i) EXPECT_NEAR(signals[i]["bearing_deg"].get<double>(), truth.at(i), 1);
  }
  for (const auto& [options, words] : {std::pair("--gain 30", "gain_db was 42, and is now 30"),
                                       {"--center 869M", "center_hz was"},
                                       {"--rate 4M", "rate_hz was"},
                                       {"--band 800M:900M", "need one tuning"}})
    EXPECT_THAT(run_shell(folder, radio + options).err, testing::HasSubstr(words));
  EXPECT_THAT(
      run_shell(folder,
                "mpsense calibrate-bearing uhd:type=virtual --center 3G --rate 2M --duration 0.2 --fast")
          .err,
      testing::HasSubstr("no signal is heard"));
  EXPECT_THAT(run_shell(folder, "mpsense calibrate-bearing r").err, testing::HasSubstr("with a splitter"));
}

}  // namespace
}  // namespace mpsense

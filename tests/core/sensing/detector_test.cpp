#include <gmock/gmock.h>

#include "core/base/resources.h"
#include "core/dsp/random.h"
#include "core/dsp/vectors.h"
#include "core/sensing/energy/exposure.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using Kind = Emitter::Kind;

void expect_quiet(const Report& report) {
  EXPECT_TRUE(tiles(report));
  EXPECT_EQ(report.occupied.size(), 0);
  EXPECT_GE(share_in(report.holes, report.span), 0.75);
}

TEST(Snapshot, KeepsEachPowerToAnEighthOver180DecibelsAndTheirSumBetter) {
  for (const double top_db : {-150.0, 0.0, 200.0}) {
    Floats powers;
    for (int i = 0; i <= 1800; ++i) powers.push_back(float(from_db(top_db - 0.1 * i)));
    const Snapshot snapshot(0, powers);
    for (size_t k = 0; k < powers.size(); ++k) ASSERT_NEAR(snapshot.power(k, k + 1) / powers[k], 1, 0.125) << k;
    // It is a geometric series.
    EXPECT_NEAR(snapshot.power(0, powers.size()) / from_db(top_db) * (1 - from_db(-0.1)), 1, 0.01);
  }
  EXPECT_EQ(Snapshot(0, Floats(8)).power(0, 8), 0);
}

TEST(Detector, FlatNoiseIsAllHoleAtItsTrueLevel) {
  const Report report = scan_scene(quiet_scene());
  expect_quiet(report);
  EXPECT_NEAR(report.noise_dbfs.value_or(0), -60, 0.2);
  EXPECT_DOUBLE_EQ(report.coverage, 1);
}

TEST(Detector, NoiseThroughAFlawedReceiverGivesNoSignal) {
  for (const ReceiverFlaws& receiver : {ReceiverFlaws{.dome_db = 8},
                                        {.dc_dbfs = -10},
                                        {.roll_off = true},
                                        {.dc_dbfs = -40, .dome_db = 4, .roll_off = true}}) {
    for (const double duration_s : {0.01, 0.1, 1.0}) {
      Scene scene = quiet_scene(duration_s);
      scene.receiver = receiver;
      SCOPED_TRACE(testing::Message() << receiver.dome_db << " dB dome, " << duration_s << " s");
      const Report report = scan_scene(scene);
      expect_quiet(report);
      EXPECT_EQ(share_in(report.holes, {-1e3, 1e3}), receiver.dc_dbfs ? 0 : 1);
    }
  }
}

TEST(Detector, AGainStepOfADomedFloorEitherWayIsNoSignalAndLeavesHolesOnceBothLevelsHaveLasted) {
  for (const float gain : {3.162F, 0.3162F}) {
    for (const double at : {0.1, 0.5, 0.777}) {
      Scene scene = quiet_scene(2.5);
      scene.rate_hz /= 2;
      scene.receiver.dome_db = 4;
      Floats samples = render_scene(scene);
      const auto tail = std::span(samples).subspan(size_t(at * double(samples.size())));
      scale(tail, gain, tail);
      const Report report = scan_samples(samples, scene, {.interval_s = 3});
      EXPECT_EQ(report.occupied.size(), 0);
      const double loud_s = 2.5 * (gain > 1 ? 1 - at : at);
      EXPECT_EQ(share_in(report.holes, report.span), loud_s > 1 ? 1 : 0) << gain << ' ' << at;
    }
  }
}

TEST(Detector, ARiseOfTheWholeBandThatFallsBackIsASignal) {
  Scene scene = quiet_scene(1);
  scene.emitters = {wide_signal(Kind::noise, 0, 1.1e6, 10)};
  scene.emitters[0].start_s = 0.4;
  scene.emitters[0].stop_s = 0.6;
  const Report report = scan_scene(scene);
  EXPECT_EQ(report.holes.size(), 0);
  EXPECT_NEAR(report.occupied.at(0).duty, 0.2, 0.05);
}

TEST(Detector, FindsAToneSeventyDecibelsBelowTwoOthersWithNoGhost) {
  Scene scene = quiet_scene();
  scene.noise_dbfs_hz = -135;
  scene.emitters = {tone_at(-200.3e3, -10), tone_at(77.5e3, -10), tone_at(310.2e3, -80)};
  for (const Law law : {Law::exp, Law::square}) {
    const Report report = scan_scene(scene, {}, {.law = law});
    ASSERT_EQ(report.occupied.size(), 3);
    for (size_t i = 0; i < 3; ++i) {
      EXPECT_NEAR(report.occupied[i].center_hz, scene.emitters[i].frequencies_hz[0], 300);
      EXPECT_NEAR(report.occupied[i].power_dbfs, scene.emitters[i].power_dbfs, 0.5);
    }
  }
}

TEST(Detector, WideBurstsKeepTheirEdgesAndDutyWhateverTheirRhythmAndOverADcSpike) {
  for (const double period_s : {0.004, 0.009, 0.017, 0.04}) {
    Scene scene = quiet_scene(1);
    scene.receiver.dc_dbfs = -22;
    scene.emitters = {wide_signal(Kind::ofdm, 0, 680e3, 16)};
    scene.emitters[0].period_s = 2 * period_s;
    scene.emitters[0].on_s = 1.1 * period_s;
    const Report report = scan_scene(scene);
    ASSERT_EQ(report.occupied.size(), 1) << period_s;
    EXPECT_NEAR(report.occupied[0].band.width_hz(), 680e3, 20e3) << period_s;
    EXPECT_NEAR(report.occupied[0].duty, 0.55, 0.05) << period_s;
  }
}

TEST(Detector, AWidebandSignalAtTheNoiseLevelIsOneSignal) {
  for (const Kind kind : {Kind::noise, Kind::ofdm, Kind::psk}) {
    for (const auto& [hz, width] : {std::pair{150e3, 200e3}, {0, 560e3}, {-300e3, 400e3}}) {
      Scene scene = quiet_scene();
      scene.emitters = {wide_signal(kind, hz, width, 0)};
      const Report report = scan_scene(scene);
      SCOPED_TRACE(testing::Message() << int(kind) << ' ' << width);
      ASSERT_EQ(report.occupied.size(), 1);
      EXPECT_EQ(share_in(report.holes, {hz - 0.42 * width, hz + 0.42 * width}), 0);
      EXPECT_NEAR(report.occupied[0].power_dbfs, scene.emitters[0].power_dbfs, 0.5);
      // A raised cosine of excess 0.25 holds 99% of its power in 0.88 of its full width.
      EXPECT_NEAR(report.occupied[0].bandwidth_hz, kind == Emitter::Kind::psk ? 0.88 * width : width,
                  0.15 * width);
    }
  }
}

TEST(Detector, FindsOneMillisecondInASecondWhereverItFalls) {
  for (const double start_s : {0.0, 0.3, 0.50025, 0.999}) {
    Scene scene = quiet_scene(1);
    scene.emitters = {wide_signal(Kind::psk, 200e3, 100e3, 15)};
    scene.emitters[0].start_s = start_s;
    scene.emitters[0].stop_s = start_s + 1e-3;
    const Report report = scan_scene(scene);
    ASSERT_EQ(report.occupied.size(), 1) << start_s;
    EXPECT_EQ(share_in(report.holes, {165e3, 235e3}), 0);
    EXPECT_LT(report.occupied[0].duty, 0.01);
  }
}

TEST(Detector, ABandThatIsSixtyFivePercentOccupiedReadsRight) {
  for (const int count : {1, 5, 26}) {
    for (const double snr_db : {6, 25}) {
      Scene scene = quiet_scene();
      const double spacing = scene.rate_hz / count;
      for (int i = 0; i < count; ++i)
        scene.emitters.push_back(wide_signal(Kind::noise, (i + 0.5) * spacing - 512e3, 0.65 * spacing, snr_db));
      const Report report = scan_scene(scene);
      SCOPED_TRACE(testing::Message() << count << " signals at " << snr_db);
      EXPECT_EQ(report.occupied.size(), count);
      EXPECT_NEAR(report.noise_dbfs.value_or(0), -60, 0.5);
      EXPECT_NEAR(share_in(report.occupied, report.span), 0.65, 0.03 + 0.008 * count);
    }
  }
}

TEST(Detector, LevelsAreWithinHalfADecibelAndDutyWithinFivePercent) {
  for (const double duty : {0.1, 0.35, 0.8, 1.0}) {
    for (const double snr_db : {3, 30}) {
      Scene scene = quiet_scene(1);
      scene.emitters = {tone_at(-300.5e3, -50 + snr_db), wide_signal(Kind::fm, -100e3, 60e3, snr_db + 6),
                        wide_signal(Kind::ofdm, 250e3, 150e3, snr_db)};
      for (Emitter& emitter : scene.emitters) {
        emitter.period_s = duty < 1 ? 0.25 : 0;
        emitter.on_s = duty * 0.25;
      }
      const Report report = scan_scene(scene);
      SCOPED_TRACE(testing::Message() << "duty " << duty << " at " << snr_db);
      ASSERT_EQ(report.occupied.size(), 3);
      for (size_t i = 0; i < 3; ++i) {
        EXPECT_NEAR(report.occupied[i].power_dbfs, scene.emitters[i].power_dbfs, 0.5) << i;
        EXPECT_NEAR(report.occupied[i].duty, duty, 0.05) << i;
      }
    }
  }
}

TEST(Detector, FalseAlarmsLieWithinAFactorOfTenBelowTheSetRate) {
  for (const auto& [interval_s, overlap, real, pfa] : {std::tuple{0.002, 0.5, false, 0.1},
                                                       {0.02, 0.5, false, 0.5},
                                                       {0.02, 0.5, false, 0.1},
                                                       {0.005, 0.85, false, 0.2},
                                                       {0.01, 0.0, true, 0.2}}) {
    Scene scene = quiet_scene(600 * interval_s);
    scene.real = real;
    const Floats samples = render_scene(scene);
    MemorySource source(samples, scene);
    const auto reports =
        scan_all(source, {.bins = 256, .overlap = overlap, .interval_s = interval_s, .pfa = pfa});
    const auto alarms =
        double(std::ranges::count_if(reports, [](const Report& report) { return !report.occupied.empty(); }));
    EXPECT_LE(alarms, pfa * double(reports.size())) << interval_s << ' ' << overlap;
    EXPECT_GE(alarms, pfa * double(reports.size()) / 10) << interval_s << ' ' << overlap;
  }
}

/// The share of 200 short reports that show a tone.
double detected_share(double power_dbfs, const EngineSettings& engine) {
  Scene scene = quiet_scene(2);
  scene.emitters = {tone_at(100.5e3, power_dbfs)};
  const Floats samples = render_scene(scene);
  MemorySource source(samples, scene);
  double found = 0;
  for (const Report& report : scan_all(source, {.interval_s = 0.01}, engine))
    found += share_in(report.occupied, {100.4e3, 100.6e3});
  return found / 200;
}

TEST(Detector, TheDefaultLawDetectsWithinAFifthOfADecibelOfTheFft) {
  for (const double power_dbfs : {-56.5, -55.5, -54.5}) {
    const double mp = detected_share(power_dbfs, {});
    EXPECT_GT(mp, detected_share(power_dbfs - 0.2, {.backend = Backend::fft}));
    EXPECT_LT(mp, detected_share(power_dbfs + 0.2, {.backend = Backend::fft}));
  }
}

TEST(Detector, AToneAtTheStatedSensitivityIsReported) {
  const double stated = scan_scene(quiet_scene(0.01)).holes.at(0).sensitivity_dbfs;
  EXPECT_GT(detected_share(stated, {}), 0.9);
  EXPECT_LT(detected_share(stated - 5, {}), 0.2);
}

TEST(Detector, ReluGhostsAreNoSignalsAndItsHolesClaimNoMoreThanItSees) {
  for (const double hz : {100e3, 33.3e3, 256e3, -170.667e3}) {
    Scene scene = quiet_scene(0.03);
    scene.emitters = {tone_at(hz, -10)};
    const Report report = scan_scene(scene, {}, {.law = Law::relu});
    ASSERT_EQ(report.occupied.size(), 1) << hz;
    EXPECT_NEAR(report.occupied[0].power_dbfs, -10, 1);
    EXPECT_EQ(report.holes.size(), 0);
    const Report allowed = scan_scene(scene, {.free_below_dbfs = 0}, {.law = Law::relu});
    for (const Hole& hole : allowed.holes) EXPECT_GT(hole.sensitivity_dbfs, -10 - 25);
    scene.emitters.push_back(tone_at(411.5e3, allowed.holes.at(0).sensitivity_dbfs));
    EXPECT_EQ(share_in(scan_scene(scene, {}, {.law = Law::relu}).occupied, {411e3, 412e3}), 1) << hz;
  }
}

TEST(Detector, FindsThePapersThreeTonesInRealSamples) {
  const Scene scene = read_scene(find_resource(scene_files, "direct-rf"));
  for (const Law law : {Law::exp, Law::square, Law::relu}) {
    const Report report = scan_scene(scene, {}, {.law = law});
    EXPECT_EQ(report.span, (Band{0, 2.5e9}));
    EXPECT_NEAR(report.bin_hz, 2.44e6, 0.01e6);
    ASSERT_EQ(report.occupied.size(), 3);
    for (size_t i = 0; i < 3; ++i)
      EXPECT_NEAR(report.occupied[i].center_hz, (std::array{0.5e9, 1.365e9, 2.435e9}.at(i)), 2.5e6);
  }
}

TEST(Detector, TheStopbandOfRealSamplesIsNotTheirFloor) {
  Scene scene = quiet_scene();
  scene.real = true;
  scene.noise_dbfs_hz -= 45;
  scene.emitters = {wide_signal(Kind::noise, 256e3, 488e3, 0)};
  EXPECT_LT(share_in(scan_scene(scene).occupied, {0, 512e3}), 0.1);
}

TEST(Detector, HeavyClippingLeavesNoHole) {
  Scene scene = quiet_scene();
  scene.emitters = {tone_at(100.3e3, 3)};
  Floats samples = render_scene(scene);
  for (float& value : samples) value = std::clamp(value, -1.F, 1.F);
  const Report report = scan_samples(samples, scene);
  EXPECT_EQ(report.holes.size(), 0);
  EXPECT_EQ(report.clipped, 1);
  EXPECT_EQ(report.unknown.at(0).reason, State::clipped);
}

TEST(Detector, DeadSamplesAreAGapAndALongStretchOfThemIsAnOutage) {
  const Scene scene = quiet_scene(1);
  Floats samples = render_scene(scene);
  samples[1'500'000] = NAN;
  samples[1'700'000] = HUGE_VALF;
  const Report brief = scan_samples(samples, scene);
  expect_quiet(brief);
  EXPECT_EQ(brief.gaps, 1);
  for (const float dead : {0.F, NAN}) {
    std::fill_n(samples.begin() + 300'001, samples.size() / 4, dead);
    const Report report = scan_samples(samples, scene);
    ASSERT_EQ(report.unknown.size(), 1);
    EXPECT_EQ(report.unknown[0].reason, State::outage);
    EXPECT_EQ(report.unknown[0].band, report.span);
    EXPECT_NEAR(report.coverage, 0.748, 0.003);
    EXPECT_NEAR(report.noise_dbfs.value_or(0), -60, 0.2);
  }
}

TEST(Detector, ABurstThatLeavesNoMarkOnTheMeanIsPutAtTheThreshold) {
  const Survey survey{.bins = std::vector(4, Bin{.mean = 0.99e-8F, .floor = 1e-8F, .threshold = 1.1e-8F})};
  EXPECT_NEAR(measure_signal(survey, 0, 4, {0, 4}).power_dbfs, -90, 0.01);
}

TEST(Detector, AFixedThresholdDecidesByLevel) {
  Scene scene = quiet_scene();
  scene.emitters = {tone_at(-100e3, -44), tone_at(100e3, -36)};
  const Report report = scan_scene(scene, {.threshold_dbfs = -40});
  ASSERT_EQ(report.occupied.size(), 1);
  EXPECT_NEAR(report.occupied[0].center_hz, 100e3, 100);
  EXPECT_NEAR(report.holes.at(0).sensitivity_dbfs, -39.2, 0.3);
  EXPECT_EQ(scan_scene(scene, {.threshold_dbfs = -65}).holes.size(), 0);
}

TEST(Detector, ANoiseReferenceShowsASignalThatFillsTheBand) {
  Scene scene = quiet_scene();
  scene.emitters = {tone_at(300e3, -45)};
  const ScanPlan plan{.noise_reference = scan_scene(scene).surveys.at(0)};
  scene.seed = 2;
  const Report terminated = scan_scene(scene, plan);
  expect_quiet(terminated);
  EXPECT_EQ(terminated.unknown.at(0).reason, State::spur);
  scene.emitters.push_back(wide_signal(Kind::noise, 0, 1.1e6, 3));
  EXPECT_EQ(scan_scene(scene, plan).holes.size(), 0);
}

}  // namespace
}  // namespace mpsense

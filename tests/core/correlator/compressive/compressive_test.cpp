#include <gtest/gtest.h>

#include "app/sensor/backends.h"
#include "core/correlator/compressive/cosamp.h"
#include "core/correlator/compressive/recovery_trials.h"
#include "core/sources/sim/sim_source.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

const ScanPlan compressive_plan{.mode = Mode::compressive};

/// The tones together lie 20 dB above all the noise, which is -32.9 dBFS.
Scene four_tones(double duration_s = 0.1) {
  Scene scene = quiet_scene(duration_s);
  for (const double hz : {-301'370.0, -88'500.0, 140'250.0, 333'810.0})
    scene.emitters.push_back(tone_at(hz, -18.9));
  return scene;
}

TEST(Cosamp, RecoversTheSupportOfTonesOnTheGrid) {
  for (const Law law : {Law::exp, Law::relu}) {
    const auto correlator = make_backend({.law = law})({});
    for (const size_t tones : {4, 8, 16}) {
      for (const bool known : {true, false}) {
        EXPECT_GE(exact_recovery_rate(*correlator, {.tones = tones, .sparsity_known = known}, 200), 0.95)
            << law_name(law) << tones << known;
      }
    }
  }
}

TEST(Cosamp, MeasuresAlikeWithOneSweepAndWithEachTemplate) {
  Floats frame(2048);
  draw_sparse_frame({}, 3, frame);
  Measurement measurement({}, {});
  const auto swept = measurement.measure(*make_backend({})({}), frame);
  const auto singly = measurement.measure(*make_backend({.solver = Solver::direct})({}), frame);
  double error = 0;
  double energy = 0;
  for (size_t k = 0; k < swept.size(); ++k) {
    error += std::norm(swept[k] - singly[k]);
    energy += std::norm(singly[k]);
  }
  EXPECT_LT(to_db(error / energy), -80);
}

TEST(Cosamp, FollowsASteadySpectrumAndOneNewLineButNotANewSpectrum) {
  const auto correlator = make_backend({})({});
  Measurement measurement({}, {});
  Random random(3);
  const auto measured = [&](const std::vector<size_t>& lines) {
    Floats frame(2048);
    random.fill_normal(frame, 0.1F);
    for (const size_t line : lines) {
      for (size_t i = 0; i < 1024; ++i) as_complex(frame)[i] += Complex(phasor(double(line * i) / 1024));
    }
    return measurement.measure(*correlator, frame);
  };
  const Recovery first = recover(measurement, measured({7, 300, 811}));
  for (const std::vector<size_t>& lines : {std::vector<size_t>{7, 300, 811}, {7, 300, 555, 811}, {7, 811}}) {
    Recovery next = follow(measurement, measured(lines), first).value_or(Recovery());
    std::ranges::sort(next.lines);
    EXPECT_EQ(next.lines, lines);
  }
  std::vector<size_t> many;
  for (size_t line = 20; line < 1000; line += 45) many.push_back(line);
  EXPECT_FALSE(follow(measurement, measured(many), first));
}

TEST(Cosamp, FailsWithMoreTonesThanItsMeasurementsAllow) {
  EXPECT_EQ(exact_recovery_rate(*make_backend({})({}), {.tones = 24, .measurements = 48}, 20), 0);
}

TEST(Compressive, FindsFourTonesBetweenBinsAndNothingElse) {
  for (const Law law : {Law::exp, Law::square, Law::relu}) {
    const Scene scene = four_tones();
    const Report report = scan_scene(scene, compressive_plan, {.law = law});
    ASSERT_EQ(report.occupied.size(), 4) << law_name(law);
    for (size_t i = 0; i < 4; ++i) {
      EXPECT_NEAR(report.occupied[i].center_hz, scene.emitters[i].frequencies_hz[0], 300);
      EXPECT_NEAR(report.occupied[i].power_dbfs, -18.9, 0.5);
    }
    EXPECT_GE(share_in(report.holes, report.span), 0.7);
    EXPECT_LT(report.effort.residual, law == Law::relu ? 0.3 : 0.02);
    EXPECT_EQ(8 * report.effort.correlations, report.effort.sweep_correlations);
    EXPECT_TRUE(tiles(report));
  }
}

TEST(Compressive, FindsTonesInRealSamples) {
  Scene scene{.rate_hz = 5e9, .real = true, .noise_dbfs_hz = -130, .duration_s = 8192 / 5e9};
  scene.emitters = {tone_at(0.5e9, -12), tone_at(1.365e9, -12), tone_at(2.435e9, -12)};
  const Report report = scan_scene(scene, compressive_plan);
  ASSERT_EQ(report.occupied.size(), 3);
  for (size_t i = 0; i < 3; ++i) {
    EXPECT_NEAR(report.occupied[i].center_hz, scene.emitters[i].frequencies_hz[0], 2.5e6);
    EXPECT_NEAR(report.occupied[i].power_dbfs, -12, 0.5);
  }
}

TEST(Compressive, NoiseIsNoSignalAndNoHoleUnlessAReferenceAccountsForIt) {
  ScanPlan plan = compressive_plan;
  for (const size_t sparsity : {0, 20, 60}) {
    plan.compressive.sparsity = sparsity;
    const Report report = scan_scene(quiet_scene(0.2), plan);
    EXPECT_TRUE(report.occupied.empty() && report.holes.empty());
    EXPECT_EQ(report.unknown.at(0).reason, State::dense);
  }
  plan.noise_reference = scan_scene(quiet_scene(0.25, 2)).surveys[0];
  EXPECT_GT(share_in(scan_scene(quiet_scene(0.1), plan).holes, {-512e3, 512e3}), 0.75);

  Scene busy = quiet_scene(0.1);
  busy.emitters = {wide_signal(Emitter::Kind::ofdm, 50e3, 565e3, 0)};
  EXPECT_TRUE(scan_scene(busy, plan).holes.empty());
  busy.emitters[0].power_dbfs += 30;
  EXPECT_TRUE(scan_scene(busy, compressive_plan).holes.empty());
}

TEST(Compressive, AHoleOverAnUnrecoveredBurstIsLessSensitiveThanTheBurstIsStrong) {
  Scene scene = four_tones();
  scene.emitters.push_back({Emitter::Kind::noise, {0}, -22, 150e3, 0.04, 0.045});
  const Report report = scan_scene(scene, compressive_plan);
  ASSERT_FALSE(report.holes.empty());
  for (const Hole& hole : report.holes) EXPECT_GT(hole.sensitivity_dbfs, -22);
}

TEST(Compressive, AToneAtTheStatedSensitivityIsFound) {
  Scene scene = four_tones();
  scene.emitters.push_back(tone_at(40'500, scan_scene(scene, compressive_plan).holes.at(0).sensitivity_dbfs));
  EXPECT_EQ(scan_scene(scene, compressive_plan).occupied.size(), 5);
}

TEST(Compressive, AutoSweepsWhileTheBandIsBusy) {
  Scene scene = four_tones(0.3);
  scene.emitters.push_back({Emitter::Kind::ofdm, {0}, -8, 150e3, 0.095, 0.175});
  SimSource source(scene, "busy in the middle", false);
  std::string modes;
  for (const Report& report :
       scan_all(source, {.overlap = 0, .interval_s = 0.05, .mode = Mode::automatic}, {Backend::fft}))
    modes += report.effort.compressive ? 'c' : 's';
  EXPECT_EQ(modes, "ccsssc");
}

}  // namespace
}  // namespace mpsense

#include <gmock/gmock.h>

#include "core/dsp/fft.h"
#include "core/sensing/witnesses/signatures.h"
#include "tests/core/sensing/signatures/air.h"

namespace mpsense {
namespace {

using Kind = Emitter::Kind;

double share_unknown(const Report& report, State reason, Band band) {
  std::vector<Unknown> unknown = report.unknown;
  std::erase_if(unknown, [&](const Unknown& one) { return one.reason != reason; });
  return share_in(unknown, band);
}

/// Multiplies the spectrum by `gain(hz)`.
template <class Gain>
void filter(Floats& samples, const Scene& scene, const Gain& gain) {
  Fft forward(samples.size() / 2, Fft::Plan::quick);
  Fft inverse(forward.size(), Fft::Plan::quick, Fft::Direction::inverse);
  std::ranges::copy(as_complex(samples), forward.input().begin());
  const auto spectrum = forward.run();
  for (size_t k = 0; k < spectrum.size(); ++k)
    inverse.input()[k] =
        spectrum[k] * float(gain(std::remainder(double(k) / double(spectrum.size()), 1.0) * scene.rate_hz) /
                            double(spectrum.size()));
  std::ranges::copy(as_floats(inverse.run()), samples.begin());
}

Emitter unknown_ofdm(double bandwidth_hz, double snr_db) {
  Emitter emitter = wide_signal(Kind::ofdm, 0, bandwidth_hz, snr_db);
  emitter.symbol_s = 0.7e-3;
  emitter.guard_s = 0.05e-3;
  return emitter;
}

TEST(Floor, ACyclicPrefixOfNoKnownStandardIsASignalThoughItFillsTheBand) {
  for (const double snr_db : {0, 30}) {
    Scene scene = quiet_scene();
    scene.emitters = {unknown_ofdm(2e6, snr_db)};
    const Report report = scan_scene(scene);
    EXPECT_EQ(report.holes.size(), 0);
    EXPECT_EQ(verdict_at(report, 1e5), "ofdm");
  }
}

TEST(Floor, TheNotchesThatAnEchoCutsInASignalAreNoHoles) {
  Scene scene = quiet_scene();
  scene.emitters = {unknown_ofdm(0.75e6, 25)};
  Floats samples = render_scene(scene);
  filter(samples, scene, [](double hz) {
    return std::abs(1.0 + 0.6 * phasor(hz * 9e-6)) * from_db(-std::max(0.0, std::abs(hz) - 375e3) / 1e4);
  });
  for (const Report& report :
       {scan_samples(samples, scene), scan_samples(samples, scene, {.interval_s = 0.05})})
    EXPECT_EQ(share_in(report.holes, {-370e3, 370e3}), 0);
}

TEST(Floor, AFloorThatRepeatsItselfIsNoFloor) {
  const Scene scene = quiet_scene();
  Floats samples = render_scene(scene);
  // A header of 300 samples in every 2000, as DTMB has.
  for (size_t at = 4000; at + 600 < samples.size(); at += 4000)
    std::copy_n(samples.begin(), 600, samples.begin() + long(at));
  EXPECT_EQ(scan_samples(samples, scene).holes.size(), 0);
}

TEST(Floor, AFloorThatPausesIsNoFloor) {
  Scene scene = quiet_scene(1);
  scene.emitters = {wide_signal(Kind::noise, 0, 1.1e6, 20)};
  scene.emitters[0].period_s = 0.3;
  scene.emitters[0].on_s = 0.296;
  EXPECT_EQ(scan_scene(scene).holes.size(), 0);
}

TEST(Floor, ASignalThatLeavesOnlyTheEdgesFreeIsNoHole) {
  for (const double share : {0.8, 0.86, 0.9, 0.93}) {
    for (const double snr_db : {8, 30, 50}) {
      Scene scene = quiet_scene();
      scene.emitters = {wide_signal(Kind::noise, 0, share * scene.rate_hz, snr_db)};
      EXPECT_EQ(share_in(scan_scene(scene).holes, {-400e3, 400e3}), 0) << share << ' ' << snr_db;
    }
  }
}

TEST(Floor, AStrongCentredSignalIsNoHoleWithOrWithoutANeighbour) {
  for (const double snr_db : {38, 45, 60, 75}) {
    Scene scene = quiet_scene();
    scene.noise_dbfs_hz -= 50;
    scene.emitters = {wide_signal(Kind::noise, 0, 250e3, snr_db - 50)};
    EXPECT_EQ(share_in(scan_scene(scene).holes, {-120e3, 120e3}), 0) << snr_db;
    scene.emitters.push_back(wide_signal(Kind::noise, -380e3, 100e3, -37));
    const Report report = scan_scene(scene);
    EXPECT_EQ(share_in(report.holes, {-120e3, 120e3}) + share_in(report.holes, {-420e3, -340e3}), 0) << snr_db;
    const Report told = scan_scene(scene, {.passband = Band{-5e5, 5e5}});
    EXPECT_EQ(verdict_at(told, 5e4), "signal") << snr_db;
    EXPECT_EQ(verdict_at(told, 3e5), "hole") << snr_db;
  }
}

TEST(Floor, ACarrierOnAVeryStrongSignalDoesNotMakeItTheFloor) {
  Scene scene = quiet_scene();
  scene.noise_dbfs_hz -= 50;
  scene.emitters = {wide_signal(Kind::noise, 0, 250e3, 8), tone_at(50e3, -25)};
  EXPECT_EQ(share_in(scan_scene(scene).holes, {-120e3, 120e3}), 0);
}

TEST(Floor, AnEmptyHumpIsNoFloor) {
  const Scene scene = quiet_scene();
  Floats samples = render_scene(scene);
  filter(samples, scene, [](double hz) { return std::sqrt(1 + 10 * std::exp(-squared(hz / 150e3) / 2)); });
  EXPECT_EQ(share_in(scan_samples(samples, scene).holes, {-150e3, 150e3}), 0);
}

TEST(Floor, AReceiverThatFadesInSpoilsNoLaterReport) {
  const Scene scene = quiet_scene(1.5);
  Floats samples = render_scene(scene);
  const auto start = std::span(samples).first(size_t(2 * 0.02 * scene.rate_hz));
  scale(start, 0.03F, start);
  MemorySource source(samples, scene);
  EXPECT_GT(share_in(scan_all(source).at(1).holes, {-5e5, 5e5}), 0.95);
}

TEST(Floor, AFiltersStopbandIsNeverTheFloorAndAnEmptyPassbandNeedsTheUsersWord) {
  for (const double stopband_db : {-64, -110, -250}) {
    for (const Band passband : {Band{-150e3, 150e3}, {-20e3, 300e3}}) {
      SCOPED_TRACE(testing::Message() << stopband_db << ' ' << passband.lo_hz);
      const auto filtered = [&](const Scene& scene) {
        Floats samples = render_scene(scene);
        filter(samples, scene, [&](double hz) {
          return std::sqrt(
              from_db(std::max(stopband_db, -std::max({0.0, passband.lo_hz - hz, hz - passband.hi_hz}) / 600)));
        });
        return samples;
      };
      Scene scene = quiet_scene();
      const Floats empty = filtered(scene);
      const Report unsure = scan_samples(empty, scene);
      EXPECT_EQ(unsure.holes.size(), 0);
      EXPECT_EQ(share_unknown(unsure, State::no_floor, {0, 100e3}), 1);
      EXPECT_GT(share_in(scan_samples(empty, scene, {.passband = passband}).holes, passband), 0.9);

      scene.emitters = {tone_at(100e3, -35)};
      EXPECT_EQ(scan_samples(filtered(scene), scene).holes.size(), 0) << "a steady line may be a spur";
      scene.emitters = {wide_signal(Kind::fm, 100e3, 20e3, 20)};
      const Report report = scan_samples(filtered(scene), scene);
      if (stopband_db == -64) {
        EXPECT_EQ(report.holes.size(), 0) << "this may be a strong signal with a pilot, in real noise";
        continue;
      }
      ASSERT_EQ(report.occupied.size(), 1);
      EXPECT_NEAR(report.noise_dbfs.value_or(0), -60, 1);
      EXPECT_GT(share_in(report.holes, passband), 0.8);
      EXPECT_EQ(share_in(report.holes, {-512e3, -200e3}), 0);
    }
  }
}

TEST(Floor, ABurstOfTheWholeBandIsNoHoleOnEitherSideOfAReportsEnd) {
  for (const double snr_db : {6, 25}) {
    for (const auto& [start_s, stop_s] : {std::pair{1.75, 2.05}, {1.3, 2.2}, {1.97, 2.6}}) {
      Scene scene = quiet_scene(4);
      scene.rate_hz = 128e3;
      scene.emitters = {wide_signal(Kind::noise, 0, 140e3, snr_db)};
      scene.emitters[0].start_s = start_s;
      scene.emitters[0].stop_s = stop_s;
      const auto reports = scan_reports(scene, {});
      for (size_t i = 0; i < 4; ++i)
        EXPECT_EQ(reports[i].holes.empty(), i == 1 || i == 2) << snr_db << ' ' << start_s << ' ' << i;
    }
  }
}

TEST(Floor, ASteadyCarrierShowsThatARiseOfTheWholeBandIsNoChangeOfGain) {
  Scene scene = quiet_scene(4);
  scene.emitters = {tone_at(100e3, -25), wide_signal(Emitter::Kind::noise, 0, 960e3, 8)};
  scene.emitters[1].start_s = 1.2;
  const Floats samples = render_scene(scene);
  MemorySource source(samples, scene);
  const std::vector<Report> reports = scan_all(source);
  EXPECT_GT(share_in(reports.at(0).holes, {-400e3, 400e3}), 0.9);
  for (const Report& report : std::span(reports).subspan(1))
    EXPECT_EQ(share_in(report.holes, {-400e3, 400e3}), 0) << report.offset_s;
}

TEST(Floor, ASignalThatFillsAFeaturelessBandIsNoHoleForAsLongAsItLasts) {
  for (const double snr_db : {3, 8, 20}) {
    Scene scene = quiet_scene(75);
    scene.rate_hz = 8e3;
    scene.emitters = {wide_signal(Kind::noise, 0, 9e3, snr_db)};
    scene.emitters[0].start_s = 1.5;
    scene.emitters[0].stop_s = 72.5;
    const auto reports = scan_reports(scene, {.bins = 128, .signatures = {.enabled = false}});
    for (size_t i = 0; i < 73; ++i) EXPECT_EQ(reports[i].holes.empty(), i > 0) << snr_db << ' ' << i;
    EXPECT_GT(share_in(reports.back().holes, {-3e3, 3e3}), 0.95) << snr_db;
  }
}

TEST(Floor, ASliverBetweenARecognisedSignalAndAStopbandIsNoHole) {
  Evidence evidence({.first_hz = 0.5, .bins = std::vector<Bin>(100)}, {0, 100});
  evidence.add(Testimony{.claim = Claim::proof});
  evidence.add({.claim = Claim::signal}, {10, 86});
  evidence.add_where({.claim = Claim::blindness, .reason = State::stopband},
                     [](size_t k) { return k < 10 || k >= 90; });
  ASSERT_EQ(std::ranges::count(evidence.survey().bins, State::hole, &Bin::state), 4);
  testify_to_signatures({.found = {{.band = {5, 95}, .core = {12, 85}}}}, Survey(evidence.survey()), evidence);
  EXPECT_EQ(std::ranges::count(evidence.survey().bins, State::hole, &Bin::state), 0);
}

TEST(Floor, ADomeThatFallsAllTheWayToItsEdgesIsTheReceiversOwn) {
  const Scene scene = quiet_scene();
  Floats samples = render_scene(scene);
  filter(samples, scene, [](double hz) { return from_db(-7.5 * std::pow(std::abs(hz) / 512e3, 1.8)); });
  EXPECT_GT(share_in(scan_samples(samples, scene).holes, {-480e3, 480e3}), 0.99);
}

TEST(Floor, ASpurDoesNotMakeAHumpTheFloor) {
  Scene scene = quiet_scene();
  scene.emitters = {tone_at(400e3, -30)};
  Floats samples = render_scene(scene);
  filter(samples, scene, [](double hz) { return std::sqrt(1 + 10 * std::exp(-squared(hz / 150e3) / 2)); });
  EXPECT_EQ(share_in(scan_samples(samples, scene).holes, {-150e3, 150e3}), 0);
}

TEST(Floor, ABurstAtTheStartIsNoGlitch) {
  const Scene scene = quiet_scene(0.1);
  for (const auto& [first, length] : {std::pair(500, 400), {300, 40}, {1000, 40}}) {
    Floats samples = render_scene(scene);
    for (int i = first; i < first + length; ++i) as_complex(samples)[i] += Complex(5.0 * phasor(-0.2 * i));
    EXPECT_EQ(share_in(scan_samples(samples, scene).holes, {-206e3, -204e3}), 0) << first;
  }
}

TEST(Floor, AGlitchAtTheStartChangesNoVerdict) {
  Scene scene = quiet_scene(0.5);
  scene.emitters = {tone_at(100e3, -40)};
  for (const float gain : {1e-4F, 1000.F}) {
    Floats samples = render_scene(scene);
    const auto start = std::span(samples).first(gain > 1 ? 600 : 2000);
    scale(start, gain, start);
    MemorySource source(samples, scene);
    for (const Report& report : scan_all(source, {.interval_s = 0.25})) {
      EXPECT_EQ(report.occupied.size(), 1) << gain;
      EXPECT_GT(share_in(report.holes, report.span), 0.95) << gain;
    }
  }
}

TEST(Floor, AWideSignalAtTheStatedSnrIsReported) {
  for (const double duration_s : {0.02, 0.5}) {
    const double stated_db = scan_scene(quiet_scene(duration_s)).holes.at(0).wideband_snr_db.value_or(99);
    EXPECT_LT(stated_db, duration_s < 0.1 ? 4 : 0);
    for (const auto& [hz, width_hz] : {std::pair{150e3, 40e3}, {0, 300e3}, {-200e3, 300e3}, {50e3, 500e3}}) {
      Scene scene = quiet_scene(duration_s);
      scene.emitters = {wide_signal(Kind::noise, hz, width_hz, stated_db)};
      EXPECT_LT(share_in(scan_scene(scene).holes, {hz - 0.45 * width_hz, hz + 0.45 * width_hz}), 0.02)
          << duration_s << ' ' << hz;
    }
  }
}

TEST(Masking, ADeafBackendOffersNoHoleUnlessTheUsersLevelAllowsIt) {
  Scene scene = quiet_scene(0.05);
  scene.noise_dbfs_hz -= 30;
  scene.emitters = {tone_at(100e3, -10), wide_signal(Kind::noise, -250e3, 100e3, 5)};
  const EngineSettings relu{.law = Law::relu};
  for (const Report& report : {scan_scene(scene, {}, relu), scan_scene(scene, {.mode = Mode::compressive})}) {
    EXPECT_EQ(report.holes.size(), 0);
    EXPECT_GT(share_unknown(report, State::masked, {200e3, 400e3}), 0.99);
  }
  EXPECT_EQ(verdict_at(scan_scene(scene, {.free_below_dbfs = -10}, relu), 3e5), "hole");
  EXPECT_EQ(verdict_at(scan_scene(scene), 3e5), "hole");
  EXPECT_EQ(share_unknown(scan_scene(scene, {.free_below_dbfs = -100}), State::masked, {200e3, 400e3}), 1);
  scene.emitters.pop_back();
  scene.noise_dbfs_hz += 20;
  EXPECT_EQ(verdict_at(scan_scene(scene, {.mode = Mode::compressive}), 3e5), "hole");
}

}  // namespace
}  // namespace mpsense

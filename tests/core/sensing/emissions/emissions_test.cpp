#include <gmock/gmock.h>

#include "core/dsp/random.h"
#include "core/scan/emission_finder.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

/// A frame of quiet_scene().
constexpr double a_frame_s = 1e-3;

Emitter burst_at(double hz, double bandwidth_hz, double snr_db, double start_s, double length_s) {
  Emitter burst = wide_signal(Emitter::Kind::psk, hz, bandwidth_hz, snr_db);
  burst.start_s = start_s;
  burst.stop_s = start_s + length_s;
  return burst;
}

std::vector<Emission> emissions_in(std::span<const float> samples, const Scene& scene, ScanPlan plan = {}) {
  plan.signatures.enabled = false;
  MemorySource source(samples, scene);
  std::vector<Emission> all;
  run_scan(source, make_backend({}), plan,
           {.report = [](Report&) {}, .emission = [&](Emission& emission) { all.push_back(emission); }});
  return all;
}

std::vector<Emission> ended_in(const Scene& scene, const ScanPlan& plan = {}, Floats samples = {}) {
  if (samples.empty()) samples = render_scene(scene);
  std::vector<Emission> all = emissions_in(samples, scene, plan);
  std::erase_if(all, [](const Emission& emission) { return emission.open; });
  std::ranges::stable_sort(all, {}, &Emission::offset_s);
  return all;
}

TEST(Emissions, RandomBurstsAtFifteenDecibelsAreFoundOnceAndOnTime) {
  size_t bursts = 0;
  size_t right = 0;
  size_t listed = 0;
  for (uint64_t seed = 1; seed <= 3; ++seed) {
    Random random(seed);
    Scene scene = quiet_scene(2.5, seed);
    for (const double lane_hz : {-360e3, -220e3, -80e3, 80e3, 220e3, 360e3}) {
      for (double start_s = random.uniform(0.02, 0.2);;) {
        const double length_s = 2e-3 * std::pow(500, random.uniform());
        if (start_s + length_s > 2.45) break;
        scene.emitters.push_back(
            burst_at(lane_hz + random.uniform(-10e3, 10e3), random.uniform(10e3, 90e3), 15, start_s, length_s));
        start_s += length_s + random.uniform(0.03, 0.5);
      }
    }
    const std::vector<Emission> found = ended_in(scene);
    for (const Emitter& truth : scene.emitters) {
      std::vector<Emission> own;
      std::ranges::copy_if(found, std::back_inserter(own), [&](const Emission& one) {
        return std::abs(one.center_hz - truth.frequencies_hz[0]) < truth.bandwidth_hz / 2 &&
               one.offset_s < truth.stop_s && one.end_s() > truth.start_s;
      });
      right += size_t(own.size() == 1 && std::abs(own[0].offset_s - truth.start_s) < 1.5 * a_frame_s &&
                      std::abs(own[0].end_s() - truth.stop_s) < 3 * a_frame_s);
    }
    bursts += scene.emitters.size();
    listed += found.size();
  }
  RecordProperty("found", fmt::format("{} of {}, with {} listed", right, bursts, listed));
  ASSERT_GT(bursts, 60);
  EXPECT_GE(double(right), 0.95 * double(bursts));
  EXPECT_LE(double(listed), 1.05 * double(bursts));
}

TEST(Emissions, AMicrophoneStaysOneWhenSomeoneBeginsToSpeak) {
  for (const double snr_db : {15, 30, 50}) {
    const Scene scene = quiet_scene(1.5);
    Floats samples = render_scene(scene);
    const double amplitude = std::sqrt(from_db(wide_signal(Emitter::Kind::fm, 0, 90e3, snr_db).power_dbfs));
    double turns = 0;
    for (auto i = size_t(0.2 * scene.rate_hz); i < samples.size() / 2; ++i) {
      const double t = double(i) / scene.rate_hz;
      const double loudness = t < 0.5 ? 0 : std::max(0.0, std::sin(2 * pi * 2 * t));
      const double voice =
          (std::sin(2 * pi * 310 * t) + std::sin(2 * pi * 737 * t) + std::sin(2 * pi * 1490 * t)) / 3;
      turns += (170e3 + 40e3 * loudness * voice) / scene.rate_hz;
      as_complex(samples)[i] += Complex(amplitude * phasor(turns));
    }
    EXPECT_EQ(std::ranges::count(emissions_in(samples, scene), false, &Emission::open), 1) << snr_db;
  }
}

/// The scene, with a carrier of -25 dBFS from `start_s` to `stop_s` whose frequency is `hz(time)`.
Floats with_carrier(const Scene& scene, double start_s, double stop_s,
                    const std::function<double(double)>& hz) {
  Floats samples = render_scene(scene);
  double turns = 0;
  for (auto i = size_t(start_s * scene.rate_hz); i < size_t(stop_s * scene.rate_hz); ++i) {
    turns += hz(double(i) / scene.rate_hz) / scene.rate_hz;
    as_complex(samples)[i] += Complex(std::sqrt(from_db(-25)) * phasor(turns));
  }
  return samples;
}

TEST(Emissions, TheTwoTonesOfAnFskBurstAreOne) {
  for (const auto& [baud, length_s] : {std::pair(32'768.0, 0.02), {32'768, 0.3}, {19'200, 0.05}}) {
    const Scene scene = quiet_scene(0.6);
    const auto hz = [baud = baud](double t) { return scramble(uint64_t(t * baud)) % 2 == 0 ? 150e3 : 250e3; };
    const auto found = ended_in(scene, {}, with_carrier(scene, 0.1, 0.1 + length_s, hz));
    ASSERT_EQ(found.size(), 1) << baud << ' ' << length_s;
    EXPECT_NEAR(found[0].center_hz, 200e3, 10e3);
    EXPECT_NEAR(found[0].power_dbfs, -25, 1);
  }
}

TEST(Emissions, TwoPacketsSentAtOnceAreTwoThoughTheirSkirtsMeet) {
  constexpr double baud = 100e3;
  for (const double weaker_db : {0, 14}) {
    const Scene scene = quiet_scene(0.1);
    Floats samples = render_scene(scene);
    for (const auto& [hz, dbfs] : {std::pair{100e3, -8.0}, {300e3, -8 - weaker_db}}) {
      double turns = 0;
      const auto bit = [seed = hz](double symbol) {
        return scramble(uint64_t(seed + symbol)) % 2 == 0 ? -1.0 : 1.0;
      };
      for (auto i = size_t(0.05 * scene.rate_hz); i < size_t(0.056 * scene.rate_hz); ++i) {
        const double symbol = double(i) / scene.rate_hz * baud;
        const double share = squared(std::sin(pi / 2 * (symbol - std::floor(symbol))));
        turns += (hz + baud / 4 * std::lerp(bit(symbol), bit(symbol + 1), share)) / scene.rate_hz;
        as_complex(samples)[i] += Complex(std::sqrt(from_db(dbfs)) * phasor(turns));
      }
    }
    const auto found = ended_in(scene, {}, samples);
    ASSERT_EQ(found.size(), 2) << weaker_db;
    EXPECT_NEAR(std::abs(found[0].center_hz - found[1].center_hz), 200e3, 15e3);
  }
}

TEST(Emissions, ADriftingCarrierIsOne) {
  for (const double hz_a_second : {200.0, 2e3, 1e4, 5e4}) {
    const Scene scene = quiet_scene(2.5);
    const auto hz = [&](double t) { return 100e3 + hz_a_second * t; };
    const auto found = ended_in(scene, {}, with_carrier(scene, 0.2, 2.3, hz));
    ASSERT_EQ(found.size(), 1) << hz_a_second;
    EXPECT_NEAR(found[0].duration_s, 2.1, 0.01) << hz_a_second;
  }
}

TEST(Emissions, AWideAndANarrowSignalStayTwoWhicheverComesFirst) {
  for (const bool wide_first : {false, true}) {
    Scene scene = quiet_scene(1);
    scene.emitters = {tone_at(100e3, -15), wide_signal(Emitter::Kind::noise, 50e3, 500e3, 14)};
    scene.emitters[wide_first ? 0 : 1].start_s = 0.4;
    scene.emitters[wide_first ? 0 : 1].stop_s = 0.7;
    const auto found = ended_in(scene);
    ASSERT_EQ(found.size(), 2) << wide_first;
    EXPECT_GT(found[0].duration_s, 0.99);
    EXPECT_NEAR(found[1].offset_s, 0.4, 2 * a_frame_s);
    EXPECT_NEAR(found[1].duration_s, 0.3, 3 * a_frame_s);
    EXPECT_NEAR(found[wide_first ? 0 : 1].bandwidth_hz, 480e3, 50e3);
  }
}

TEST(Emissions, ARiseInGainEndsOnceItIsTheFloor) {
  const Scene scene = quiet_scene(4);
  Floats samples = render_scene(scene);
  for (float& value : std::span(samples).subspan(samples.size() / 4)) value *= 3;
  for (const Emission& one : ended_in(scene, {.interval_s = 0.5}, samples)) EXPECT_LT(one.end_s(), 3.1);
}

TEST(Emissions, NoiseHasNone) {
  EXPECT_THAT(ended_in(quiet_scene(2)), testing::IsEmpty());
}

TEST(Emissions, ABurstAcrossReportsHasItsOwnFiguresForAnyThreadsAndForRealSamples) {
  for (const bool real : {false, true}) {
    Scene scene = quiet_scene(0.5);
    scene.real = real;
    scene.emitters = {burst_at(200e3, 60e3, 30, 0.15, 0.2)};
    const auto found = ended_in(scene, {.interval_s = 0.1, .threads = 1});
    ASSERT_EQ(found.size(), 1);
    EXPECT_NEAR(found[0].offset_s, 0.15, a_frame_s);
    EXPECT_NEAR(found[0].duration_s, 0.2, a_frame_s);
    EXPECT_NEAR(found[0].center_hz, 200e3, 2e3);
    EXPECT_NEAR(found[0].bandwidth_hz, 52e3, 10e3);
    EXPECT_NEAR(found[0].power_dbfs, scene.emitters[0].power_dbfs, 0.5);
    EXPECT_NEAR(found[0].snr_db, 30.5, 1.5);
    EXPECT_EQ(ended_in(scene, {.interval_s = 0.1, .threads = 3}).at(0).power_dbfs, found[0].power_dbfs);
  }
}

TEST(Emissions, ThePulsesOfAKeyedFrameAreOne) {
  Scene scene = quiet_scene(0.4);
  scene.emitters = {tone_at(100e3, -20)};
  scene.emitters[0].start_s = 0.1;
  scene.emitters[0].stop_s = 0.198;
  scene.emitters[0].period_s = 0.005;
  scene.emitters[0].on_s = 0.001;
  const auto found = ended_in(scene);
  ASSERT_EQ(found.size(), 1);
  EXPECT_NEAR(found[0].duration_s, 0.096, 2 * a_frame_s);
}

TEST(Emissions, ASteadySignalIsOneOpenEmissionHoweverWeak) {
  for (const double snr_db : {1, 4, 7, 40}) {
    Scene scene = quiet_scene(1);
    scene.emitters = {wide_signal(Emitter::Kind::noise, 150e3, 40e3, snr_db)};
    const auto found = emissions_in(render_scene(scene), scene, {.interval_s = 0.25});
    ASSERT_EQ(found.size(), 5) << snr_db;
    for (const Emission& one : found) {
      EXPECT_EQ(one.id, found[0].id) << snr_db;
      EXPECT_EQ(one.open, &one != &found.back());
    }
    EXPECT_GT(found.back().duration_s, 0.9) << snr_db;
  }
}

TEST(Emissions, ABurstOverASteadySignalLeavesItWhole) {
  Scene scene = quiet_scene(0.5);
  scene.emitters = {tone_at(200e3, -40), burst_at(210e3, 200e3, 20, 0.2, 0.02)};
  const auto found = ended_in(scene);
  ASSERT_EQ(found.size(), 2);
  EXPECT_TRUE(found[0].cut_start && found[0].cut_end);
  EXPECT_NEAR(found[1].offset_s, 0.2, a_frame_s);
}

TEST(Emissions, ACrowdIsMergedAndCounted) {
  // Four tones, keyed 300 times. Neighbours differ in level, so that they cannot be one FSK burst.
  constexpr size_t period = 8192;
  Scene scene = quiet_scene(2.4);
  Floats samples = render_scene(scene);
  std::vector<Complex> pulse(period / 32);
  for (size_t i = 0; i < pulse.size(); ++i) {
    for (int tone = 0; tone < 4; ++tone) {
      pulse[i] += Complex((tone % 2 == 0 ? 0.04 : 0.11) * std::sin(pi * double(i) / double(pulse.size())) *
                          phasor(0.2 * (tone - 1.5) * double(i)));
    }
  }
  const auto values = as_complex(samples);
  for (size_t i = 0; i < values.size(); ++i) values[i] += i % period < pulse.size() ? pulse[i % period] : 0;
  // Played faster, they all fall within a second.
  scene.rate_hz *= 100;
  const auto found = emissions_in(samples, scene, {.bins = 128, .pulses = false});
  size_t listed = 0;
  size_t merged = 0;
  for (const Emission& one : found) {
    listed += size_t(!one.open && one.merged == 0);
    merged += one.merged;
  }
  EXPECT_EQ(listed, EmissionFinder::most_a_second);
  EXPECT_EQ(listed + merged, 4 * values.size() / period);
}

Report rows_of(const Scene& scene) {
  Report report = scan_scene(scene, {.signatures = {.enabled = false}});
  EXPECT_TRUE(tiles(report));
  return report;
}

TEST(Rows, NeighboursArePartedAtAClearValley) {
  Scene scene = quiet_scene();
  scene.emitters = {wide_signal(Emitter::Kind::psk, 100e3, 20e3, 40), tone_at(116e3, -20), tone_at(124e3, -25)};
  const Report report = rows_of(scene);
  ASSERT_EQ(report.occupied.size(), 3);
  EXPECT_NEAR(report.occupied[1].center_hz, 116e3, 200);
  EXPECT_NEAR(report.occupied[2].power_dbfs, -25, 0.3);
  EXPECT_EQ(share_in(report.holes, {91e3, 126e3}), 0);
}

TEST(Rows, PacketsAtDifferentTimesAreTwoAndAtTheSameTimeOne) {
  for (const double second_start_s : {0.15, 0.05}) {
    Scene scene = quiet_scene();
    scene.emitters = {burst_at(100e3, 50e3, 35, 0.05, 0.01), burst_at(146e3, 50e3, 35, second_start_s, 0.01)};
    const Report report = rows_of(scene);
    ASSERT_EQ(report.occupied.size(), second_start_s == 0.05 ? 1 : 2);
    EXPECT_NEAR(report.occupied[0].center_hz, second_start_s == 0.05 ? 123e3 : 100e3, 4e3);
    EXPECT_NEAR(report.occupied[0].duty, 0.04, 0.02);
  }
}

TEST(Rows, TheDcSpikeStaysOutOfABurstsFigures) {
  Scene scene = quiet_scene();
  scene.receiver.dc_dbfs = -10;
  scene.emitters = {burst_at(40e3, 120e3, 25, 0.1, 0.02)};
  const Report report = rows_of(scene);
  ASSERT_EQ(report.occupied.size(), 1);
  EXPECT_NEAR(report.occupied[0].center_hz, 40e3, 5e3);
  EXPECT_NEAR(report.occupied[0].power_dbfs, scene.emitters[0].power_dbfs, 1.5);
  EXPECT_EQ(ended_in(scene).size(), 1);
}

}  // namespace
}  // namespace mpsense

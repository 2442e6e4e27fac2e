#include "core/sensing/witnesses/witnesses.h"

#include <gmock/gmock.h>

#include <cstring>

#include "core/dsp/random.h"
#include "core/dsp/vectors.h"
#include "tests/core/sensing/signatures/air.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

/// Plays visits of equal length to each tuning in turn, as a radio at a fixed gain gives them.
class HeardSource final : public Source {
 public:
  HeardSource(std::span<const float> samples, double rate_hz, std::vector<double> centers_hz = {0},
              size_t visit = SIZE_MAX)
      : samples_(samples), visit_(visit), info_{"radio", {}, rate_hz, std::move(centers_hz)} {
    info_.receiver = {.passband = Band{-0.4 * rate_hz, 0.4 * rate_hz}, .dc_offset_hz = 0};
    info_.gain = RadioGain{30, 0, 60};
    info_.bands = {info_.usable_at(info_.centers_hz.front()).hull(info_.usable_at(info_.centers_hz.back()))};
  }

  [[nodiscard]] const StreamInfo& info() const override { return info_; }

  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& /*stop*/) override {
    const size_t count =
        std::min({bytes.size() / sizeof(Complex), samples_.size() / 2 - done_, visit_ - done_ % visit_});
    if (count == 0) return {};
    std::memcpy(bytes.data(), &samples_[2 * done_], count * sizeof(Complex));
    const size_t first = std::exchange(done_, done_ + count);
    return Piece{int64_t(first), count, info_.centers_hz[first / visit_ % info_.centers_hz.size()]};
  }

 private:
  std::span<const float> samples_;
  size_t visit_;
  StreamInfo info_;
  size_t done_ = 0;
};

constexpr double slow_rate_hz = 16e3;
constexpr Band slow_band{1e3, 6e3};

Scene slow_scene(double duration_s) {
  Scene scene = quiet_scene(duration_s);
  scene.rate_hz = slow_rate_hz;
  return scene;
}

template <class Gain>
Floats with_gain(const Scene& scene, const Gain& db_at) {
  Floats samples = render_scene(scene);
  const std::span<Complex> all = as_complex(samples);
  for (size_t i = 0; i + 16 <= all.size(); i += 16) {
    const auto part = as_floats(all.subspan(i, 16));
    scale(part, float(from_db(db_at(double(i) / scene.rate_hz) / 2.0)), part);
  }
  return samples;
}

std::vector<Report> scan_slowly(std::span<const float> samples, bool fixed_gain) {
  const ScanPlan plan{.bins = 128, .signatures = {.enabled = false}};
  HeardSource radio(samples, slow_rate_hz);
  MemorySource file(samples, slow_scene(1));
  return fixed_gain ? scan_all(radio, plan) : scan_all(file, plan);
}

bool testified(const Report& report, std::string_view words) {
  return std::ranges::any_of(report.findings, [&](const Finding& finding) {
    return finding.says.words.find(words) != std::string_view::npos;
  });
}

TEST(Witnesses, ARiseOrAFallAtAFixedGainIsInDoubtForAsLongAsItLasts) {
  for (const double step_db : {3, 17, -5, -25}) {
    const auto reports = scan_slowly(
        with_gain(
            slow_scene(80),
            [&](double s) { return s < 3.5 || s > 76.5 ? 0 : (s > 9 && s < 9.1 ? step_db / 2 : step_db); }),
        true);
    for (size_t i = 0; i < reports.size(); ++i)
      EXPECT_EQ(share_in(reports[i].holes, slow_band), i < 3 || i > 76 ? 1 : 0) << step_db << ' ' << i;
    EXPECT_TRUE(testified(reports[70], step_db > 0 ? "has risen" : "has fallen"));
  }
}

TEST(Witnesses, AReceiverThatWarmsUpKeepsItsHolesButASignalThatCreepsInDoesNot) {
  for (const double db_s : {0.04, -0.04}) {
    for (const Report& report :
         scan_slowly(with_gain(slow_scene(100), [&](double s) { return db_s * s; }), true))
      EXPECT_EQ(share_in(report.holes, slow_band), 1) << db_s << ' ' << report.offset_s;
  }
  EXPECT_TRUE(
      scan_slowly(with_gain(slow_scene(20), [](double s) { return 0.4 * s; }), true).back().holes.empty());
}

TEST(Witnesses, ASignalThatComesToFillTheBandInTheFirstReportNeverBecomesTheFloor) {
  for (const double start_s : {0.2, 0.5, 0.8}) {
    Scene scene = slow_scene(4);
    scene.emitters = {wide_signal(Emitter::Kind::noise, 0, 1.25 * slow_rate_hz, 11)};
    scene.emitters[0].start_s = start_s;
    for (const Report& report : scan_slowly(render_scene(scene), true))
      EXPECT_EQ(share_in(report.holes, slow_band), 0) << start_s << " s, at " << report.offset_s;
  }
}

TEST(Witnesses, AStationThatGoesWithTheNoiseIsNotFreeThoughTheGainIsUnknown) {
  Scene scene = slow_scene(8);
  scene.emitters = {wide_signal(Emitter::Kind::noise, 3e3, 2e3, 12)};
  scene.emitters[0].stop_s = 4;
  for (scene.seed = 1; scene.seed <= 30; ++scene.seed) {
    const double fall_db = -5.0 - double(scene.seed % 15);
    for (const Report& report :
         scan_slowly(with_gain(scene, [&](double s) { return s < 4 ? 0 : fall_db; }), false))
      EXPECT_EQ(share_in(report.holes, {2.2e3, 3.8e3}), 0) << fall_db << " dB, at " << report.offset_s;
  }
  EXPECT_EQ(share_in(scan_slowly(render_scene(scene), false).back().holes, slow_band), 1);
}

TEST(Witnesses, AStationThatMovesWithTheFloorShowsAChangeOfGain) {
  Scene scene = slow_scene(6);
  scene.emitters = {wide_signal(Emitter::Kind::noise, -3e3, 2e3, 15)};
  for (const double step_db : {20, -20}) {
    const auto reports = scan_slowly(with_gain(scene, [&](double s) { return s < 3 ? 0 : step_db; }), false);
    EXPECT_EQ(share_in(reports.at(4).holes, slow_band), 1) << step_db;
  }
}

TEST(Witnesses, AFloorThatAnAgcLiftsAfterABurstIsStillTheFloor) {
  for (const double lasts_s : {0.3, 1.2, 9.0}) {
    Scene scene = quiet_scene(4);
    scene.rate_hz = 256e3;
    scene.emitters = {wide_signal(Emitter::Kind::fm, -60e3, 20e3, 35)};
    scene.emitters[0].start_s = 1.3;
    scene.emitters[0].stop_s = 1.4;
    const Floats samples = with_gain(scene, [&](double s) { return s > 1.4 && s < 1.4 + lasts_s ? 7 : 0; });
    MemorySource source(samples, scene);
    for (const Report& report : scan_all(source, {.bins = 512}))
      EXPECT_EQ(share_in(report.holes, {20e3, 120e3}), 1) << lasts_s << ' ' << report.offset_s;
  }
}

TEST(Witnesses, ABurstInOneVisitOfOneHopIsNoHole) {
  constexpr size_t visit = 25'600;
  const Scene scene = quiet_scene(16 * visit / 1.024e6);
  for (const size_t busy : {1, 5, 9, 13}) {
    for (const bool fills : {true, false}) {
      Floats samples = render_scene(scene);
      const auto part = as_complex(samples).subspan(busy * visit, visit);
      for (size_t i = 0; i < visit; ++i)
        part[i] = fills ? 10.F * part[i] : part[i] + Complex(0.03 * phasor(8e3 * double(i) / scene.rate_hz));
      HeardSource source(samples, scene.rate_hz, {0, 384e3, 768e3, 1152e3}, visit);
      const Report report = scan_all(source, {.interval_s = 0.2}).at(busy / 8);
      EXPECT_EQ(share_in(report.holes, fills ? Band{0, 760e3} : Band{391e3, 393e3}), 0) << busy << ' ' << fills;
      EXPECT_GT(share_in(report.holes, {900e3, 1500e3}), 0.98) << busy << ' ' << fills;
    }
  }
}

TEST(Witnesses, AFloorThatIsLentKeepsItsDoubts) {
  constexpr size_t visit = 51'200;
  Scene scene = quiet_scene(2 * visit / 1.024e6);
  scene.emitters = {wide_signal(Emitter::Kind::noise, 350e3, 500e3, 15)};
  Floats samples = render_scene(scene);
  // The lower tuning's floor pauses, and the upper one is filled by the signal.
  const auto pause = std::span(samples).subspan(40'000, 12'000);
  scale(pause, 0.03F, pause);
  scene.emitters = {wide_signal(Emitter::Kind::noise, 0, 1.1e6, 15)};
  const Floats filled = render_scene(scene);
  std::copy(filled.begin() + 2 * visit, filled.end(), samples.begin() + 2 * visit);
  HeardSource source(samples, scene.rate_hz, {0, 384e3}, visit);
  const Report report = scan_all(source).at(0);
  EXPECT_TRUE(testified(report, "neighbouring tuning"));
  EXPECT_TRUE(report.holes.empty());
}

TEST(Witnesses, ANoiseReferenceThatLiesAboveTheNoiseProvesNothing) {
  Scene loud = quiet_scene();
  loud.noise_dbfs_hz += 20;
  Scene scene = quiet_scene(0.25, 2);
  scene.emitters = {wide_signal(Emitter::Kind::noise, 100e3, 100e3, 15)};
  const Report report = scan_scene(scene, {.noise_reference = scan_scene(loud).surveys.at(0)});
  EXPECT_TRUE(report.holes.empty());
  EXPECT_TRUE(testified(report, "another gain"));
}

TEST(Witnesses, ANoiseReferenceWithNoEndOrFromAnotherGainIsRefused) {
  const TempFolder folder;
  for (const char* gain : {"30", "50"}) {
    folder.write(std::string(gain) + ".sigmf-data", bytes_of(render_scene(quiet_scene(0.05))));
    folder.write(
        std::string(gain) + ".sigmf-meta",
        std::string(
            R"({"captures":[{"core:sample_start":0,"core:frequency":1e8}],"global":{"core:datatype":"cf32_le","core:sample_rate":1024000,"mpsense:gain":)") +
            gain + "}}");
  }
  const auto with = [&](const std::string& reference) {
    return run_shell(folder, "mpsense scan 30.sigmf-meta --noise-reference " + reference);
  };
  EXPECT_EQ(with("30.sigmf-meta").status, 0);
  EXPECT_THAT(with("50.sigmf-meta").err, testing::HasSubstr("a gain of 50 dB"));
  EXPECT_THAT(with("/dev/zero").err, testing::HasSubstr("never change"));
}

/// Keys a tone of -35 dBFS among `tones_hz` at random, for as long as `on` says.
template <class On>
Floats keyed_tones(const Scene& scene, const std::vector<double>& tones_hz, size_t symbol, const On& on) {
  Floats samples = render_scene(scene);
  Random random(5);
  double turns = 0;
  double hz = 0;
  for (size_t i = 0; i < samples.size() / 2; ++i) {
    if (i % symbol == 0) hz = tones_hz[random.below(tones_hz.size())];
    turns += hz / scene.rate_hz;
    if (on(double(i) / scene.rate_hz)) as_complex(samples)[i] += Complex(0.0178 * phasor(turns));
  }
  return samples;
}

TEST(Witnesses, ABandIsFreeAgainAfterAnOverload) {
  Floats samples = render_scene(slow_scene(9));
  const std::span<Complex> all = as_complex(samples);
  for (auto i = size_t(3.3 * slow_rate_hz); i < size_t(5.3 * slow_rate_hz); ++i) {
    const Complex sum = all[i] + Complex(4.0 * phasor(-0.23 * double(i)));
    all[i] = {std::clamp(sum.real(), -1.F, 1.F), std::clamp(sum.imag(), -1.F, 1.F)};
  }
  for (const bool fixed_gain : {false, true})
    EXPECT_EQ(share_in(scan_slowly(samples, fixed_gain).back().holes, slow_band), 1) << fixed_gain;
}

TEST(Witnesses, TheGapBetweenTheTonesOfOneTransmitterIsNoHole) {
  const Scene scene = quiet_scene(1);
  for (const std::vector<double>& tones_hz :
       {std::vector{100e3, 160e3}, {-40e3, 40e3}, {100e3, 130e3, 160e3, 190e3}}) {
    for (const auto& [symbol, on_s] : {std::pair{10'000, 1.0}, {2000, 1.0}, {400, 1.0}, {1000, 0.1}}) {
      const auto on = [until_s = on_s](double s) { return s < until_s; };
      const Report report = scan_samples(keyed_tones(scene, tones_hz, symbol, on), scene);
      SCOPED_TRACE(testing::Message() << tones_hz[0] << ' ' << tones_hz.size() << ' ' << symbol);
      EXPECT_EQ(share_in(report.holes, {tones_hz.front(), tones_hz.back()}), 0);
      EXPECT_EQ(share_in(report.holes, {300e3, 500e3}), 1);
    }
  }
}

TEST(Witnesses, TheGapIsNoHoleWhenOneToneIsSentFarMoreThanTheOther) {
  const Scene scene = quiet_scene(1);
  for (const auto& [usual_hz, rare_hz] : {std::pair{100e3, 160e3}, {160e3, 100e3}}) {
    std::vector tones_hz(11, usual_hz);
    tones_hz.push_back(rare_hz);
    const Report report = scan_samples(keyed_tones(scene, tones_hz, 2000, [](double) { return true; }), scene);
    EXPECT_EQ(share_in(report.holes, {100e3, 160e3}), 0) << usual_hz;
  }
}

TEST(Witnesses, TwoTransmittersThatAreAlikeKeepTheHoleBetweenThem) {
  for (const auto& [first_s, second_s] : {std::pair{0.0, 0.0}, {0.031, 0.047}, {0.2, 0.33}}) {
    Scene scene = quiet_scene(1);
    scene.emitters = {tone_at(100e3, -40), tone_at(160e3, -40)};
    scene.emitters[0].period_s = first_s;
    scene.emitters[1].period_s = second_s;
    for (Emitter& emitter : scene.emitters) emitter.on_s = emitter.period_s / 3;
    EXPECT_EQ(share_in(scan_scene(scene).holes, {120e3, 140e3}), 1) << first_s;
  }
}

Scene scene_with_a_tone() {
  Scene scene = quiet_scene(0.1);
  scene.emitters = {tone_at(150.3e3, -25)};
  return scene;
}

TEST(Witnesses, AConvertersOwnRailIsFoundInsideAWiderType) {
  for (const float counts : {128.F, 2048.F, 8388608.F}) {
    for (const double power_dbfs : {2, -2}) {
      Scene scene = quiet_scene(0.05);
      scene.emitters = {tone_at(128e3, power_dbfs)};
      scene.emitters[0].frequencies_hz[0] += 70;
      scene.noise_dbfs_hz -= 5;
      Floats samples = render_scene(scene);
      for (float& value : samples)
        value = std::clamp(std::round(value * counts), -counts, counts - 1) / 0x1p31F;
      const Report report = scan_samples(samples, scene);
      EXPECT_NEAR(report.clipped, power_dbfs > 0 ? 1 : 0, 0.1) << counts;
      EXPECT_EQ(report.holes.empty(), power_dbfs > 0) << counts;
    }
  }
}

TEST(Witnesses, AChannelThatIsDeadOrACopyOfTheOtherLeavesNoHole) {
  const Scene scene = scene_with_a_tone();
  for (const auto& [of_i, of_q] : {std::pair{1.F, 0.F}, {0.F, 0.F}, {-0.5F, 0.F}, {0.F, 0.01F}}) {
    Floats samples = render_scene(scene);
    for (Complex& sample : as_complex(samples)) sample.imag(of_i * sample.real() + of_q * sample.imag());
    const Report report = scan_samples(samples, scene);
    EXPECT_TRUE(report.holes.empty()) << of_i << ' ' << of_q;
    EXPECT_TRUE(testified(report, "mirror"));
  }
}

TEST(Witnesses, SamplesThatSlipLeaveNoHoleFromThenOn) {
  const Scene scene = scene_with_a_tone();
  Floats samples = render_scene(scene);
  samples.erase(samples.begin() + std::ssize(samples) / 2);
  samples.pop_back();
  MemorySource source(samples, scene);
  const auto reports = scan_all(source, {.interval_s = 0.05});
  EXPECT_FALSE(reports.at(0).holes.empty());
  EXPECT_TRUE(reports.at(1).holes.empty());
  EXPECT_TRUE(testified(reports[1], "slipped"));
}

TEST(Witnesses, TwoCarriersThatMirrorEachOtherAreNoSlipAndHideNone) {
  for (const double share : {0.2, 0.25, 0.3}) {
    Scene scene = quiet_scene(1);
    // They beat slowly, so that every phase between them is examined.
    scene.emitters = {tone_at(share * scene.rate_hz, -30), tone_at(7.3 - share * scene.rate_hz, -30)};
    EXPECT_GT(share_in(scan_scene(scene).holes, {-100e3, -50e3}), 0.99) << share;
    scene.emitters.push_back(tone_at(150e3, -10));
    Floats samples = render_scene(scene);
    std::ranges::rotate(samples, samples.begin() + 1);
    MemorySource source(samples, scene);
    EXPECT_TRUE(testified(scan_all(source, {}).at(0), "slipped")) << share;
  }
}

TEST(Witnesses, SamplesOfAnotherTypeLeaveNoHoleAndAreWarnedOf) {
  const TempFolder folder;
  const Floats samples = render_scene(scene_with_a_tone());
  std::string words;
  for (const float value : samples) {
    const auto bits = uint16_t(std::lround(32768 * value));
    words += {char(bits & 255U), char(bits >> 8U)};
  }
  folder.write("floats", bytes_of(samples));
  folder.write("words", words);
  folder.write("late", words.substr(1, words.size() - 4));
  for (const char* misread : {"floats --format cf64", "words --format cs16_be", "late --format cs16"}) {
    const Outcome done = run_shell(folder, std::string("mpsense scan --rate 1M --center 0 --json ") + misread);
    EXPECT_THAT(done.err, testing::HasSubstr("sample type")) << misread;
    EXPECT_TRUE(done.lines().at(0)["holes"].empty()) << misread;
  }
}

TEST(Witnesses, BytesThatAreLabelledAsWordsAreRefused) {
  const TempFolder folder;
  std::string bytes;
  const Floats samples = render_scene(scene_with_a_tone());
  const float gain = 10 / std::sqrt(measure(samples).energy / float(samples.size()));
  for (const float value : samples) bytes += char(std::lround(gain * value));
  folder.write("a.cs16", bytes);
  EXPECT_THAT(run_shell(folder, "mpsense scan --rate 1M --center 0 a.cs16").err,
              testing::HasSubstr("try --format cs8"));
}

TEST(Witnesses, AStationUnderTheNoiseStaysClosedWhileTheLooksAreTooShortToFindIt) {
  // The last report is a sliver, in which a station this weak cannot show.
  Scene scene = air_at(225.648e6, 2.048e6, 0.51);
  scene.emitters.push_back(transmitter("dab", 0, 225.648e6, -11));
  const auto reports = scan_reports(scene, {.interval_s = 0.5});
  EXPECT_EQ(verdict_at(reports.at(0), 225.8e6), "dab");
  EXPECT_NE(verdict_at(reports.at(1), 225.8e6), "hole");
  scene.duration_s = 1.5;
  scene.emitters.back().stop_s = 0.5;
  EXPECT_EQ(verdict_at(scan_reports(scene, {.interval_s = 0.5}).back(), 225.8e6), "hole");
}

}  // namespace
}  // namespace mpsense

#include <gmock/gmock.h>

#include <numeric>

#include "core/base/error.h"
#include "core/dsp/filter_bank.h"
#include "core/dsp/random.h"
#include "core/sources/sim/renderer.h"
#include "tests/support/files.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

/// The noise in 1 MHz, against which a pulse's level is stated.
constexpr double megahertz_noise_dbfs = -70;

Scene radar_scene(std::vector<Emitter> emitters, double duration_s = 0.025, double rate_hz = 10e6) {
  return {.rate_hz = rate_hz,
          .noise_dbfs_hz = megahertz_noise_dbfs - 60,
          .duration_s = duration_s,
          .emitters = std::move(emitters)};
}

Emitter radar_at(double hz, double snr_db, double width_s, std::vector<double> rates_hz, double chirp_hz = 0) {
  return {.kind = Emitter::Kind::radar,
          .frequencies_hz = {hz},
          .power_dbfs = megahertz_noise_dbfs + snr_db,
          .start_s = 1e-3,
          .pulse_s = width_s,
          .pulse_rates_hz = std::move(rates_hz),
          .chirp_hz = chirp_hz};
}

Emitter keyed_every(Emitter emitter, double on_s, double period_s) {
  emitter.on_s = on_s;
  emitter.period_s = period_s;
  return emitter;
}

std::vector<PulseTrain> radars_in(const Report& report) {
  std::vector<PulseTrain> trains;
  for (const Signal& signal : report.occupied) {
    if (signal.standard == radar_standard) std::ranges::copy(signal.pulses, std::back_inserter(trains));
  }
  return trains;
}

/// Plays each of some tunings of a scene in turn, and loses what the test says.
class HoppingScene final : public Source {
 public:
  HoppingScene(const Scene& scene, std::vector<double> centers_hz, int64_t dwell, int64_t retune,
               bool lossy = false)
      : renderer_(scene),
        info_{"hops", cf32_format, scene.rate_hz, std::move(centers_hz)},
        end_(std::llround(*scene.duration_s * scene.rate_hz)),
        dwell_(dwell),
        turn_(dwell + retune),
        lossy_(lossy) {}
  [[nodiscard]] const StreamInfo& info() const override { return info_; }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& /*stop*/) override {
    const bool jumps = next_ % turn_ == dwell_;
    if (jumps) next_ += turn_ - dwell_;
    if (next_ >= end_) return {};
    const auto count = std::min({std::ssize(bytes) / 8, dwell_ - next_ % turn_, end_ - next_});
    const double center_hz = info_.centers_hz[size_t(next_ / turn_) % info_.centers_hz.size()];
    renderer_.render(center_hz, next_, {reinterpret_cast<float*>(bytes.data()), size_t(2 * count)});
    return Piece{std::exchange(next_, next_ + count), size_t(count), center_hz, jumps && lossy_};
  }

 private:
  Renderer renderer_;
  StreamInfo info_;
  int64_t end_;
  int64_t dwell_;
  int64_t turn_;
  bool lossy_;
  int64_t next_ = 0;
};

TEST(FilterBank, AgreesWithItsDefinition) {
  for (const size_t channels : {4, 8, 16, 32, 128}) {
    FilterBank bank(channels);
    std::vector<Complex> samples(bank.block_samples() + bank.overlap());
    Random(channels).fill_normal(as_floats(samples));
    const Complex offset(0.3F, -0.2F);
    bank.set_offset(offset);
    std::vector<float> power(bank.block_samples());
    std::vector<float> mean(channels);
    std::vector<float> peak(channels);
    bank.run(samples.data(), power.data(), mean.data(), peak.data());
    for (size_t k = 0; k < channels; k += 1 + channels / 20) {
      std::vector<double> plain;
      for (size_t row = 0; row < FilterBank::block_rows; ++row) {
        std::complex<double> sum;
        for (size_t i = 0; i < FilterBank::taps * channels; ++i)
          sum += std::complex<double>((samples[row * channels + i] - offset) * bank.weight(i)) *
                 phasor(-double(i) * (double(k) / double(channels) - 0.5));
        ASSERT_NEAR(power[k * FilterBank::block_rows + row], plain.emplace_back(std::norm(sum)), 1e-5)
            << channels;
      }
      EXPECT_NEAR(mean[k], std::reduce(plain.begin(), plain.end()) / FilterBank::block_rows, 1e-5);
      EXPECT_NEAR(peak[k], std::ranges::max(plain), 1e-5);
    }
  }
}

TEST(Pulses, ATrainThatTheFramesMissClosesItsBandAtOnceAndIsMeasured) {
  const Scene scene = radar_scene({radar_at(2e6, 20, 1e-6, {1000})});
  const Floats samples = render_scene(scene);
  EXPECT_EQ(share_in(scan_samples(samples, scene, {.pulses = false}).holes, {1.8e6, 2.2e6}), 1);

  Report report;
  std::vector<Emission> emissions;
  std::vector<Sighting> sightings;
  MemorySource source(samples, scene);
  run_scan(source, make_backend({}), {},
           {.report = [&](Report& made) { report = made; },
            .emission = [&](Emission& one) { emissions.push_back(one); },
            .sighting = [&](const Sighting& one) { sightings.push_back(one); },
            .looked = [](Band, double) {}});
  EXPECT_TRUE(tiles(report));
  EXPECT_EQ(share_in(report.occupied, {1.3e6, 2.7e6}), 1);
  EXPECT_GT(share_in(report.holes, report.span), 0.75);
  const auto trains = radars_in(report);
  ASSERT_EQ(trains.size(), 1);
  EXPECT_NEAR(double(trains[0].count), 24, 1);
  EXPECT_NEAR(trains[0].center_hz, 2e6, 50e3);
  EXPECT_NEAR(trains[0].width_s, 1e-6, 0.2e-6);
  EXPECT_NEAR(trains[0].rate_hz, 1000, 1);
  EXPECT_NEAR(trains[0].peak_dbfs, -50, 1.5);
  // A filter of 1 MHz takes 1.2 dB from the peak of a pulse of 1 us.
  EXPECT_NEAR(trains[0].snr_db, 18.8, 1);
  EXPECT_EQ(trains[0].pattern, "steady");
  EXPECT_EQ(std::ranges::count(emissions, radar_standard, &Emission::standard), 1);
  EXPECT_TRUE(std::ranges::any_of(
      sightings, [](const Sighting& one) { return one.band.contains(2e6) && one.offset_s < 0.015; }));
}

TEST(Pulses, StaggeredAndChirpedTrainsAreRadarsWhateverTheRateOrTheKindOfSamples) {
  for (const auto& [rate_hz, real] : {std::pair(5e6, false), {20e6, true}, {56e6, false}}) {
    Scene scene = radar_scene({radar_at(1.2e6, 22, 2e-6, {2000, 2300, 2600})}, 0.01, rate_hz);
    scene.real = real;
    const PulseTrain staggered = radars_in(scan_scene(scene)).at(0);
    EXPECT_EQ(staggered.pattern, "staggered") << rate_hz;
    EXPECT_NEAR(staggered.rate_hz, 2274, 40);
    EXPECT_NEAR(staggered.peak_dbfs, -48, 1.5);
    EXPECT_NEAR(staggered.snr_db, 23, 1.5);
    scene.emitters = {radar_at(1.2e6, 20, 20e-6, {200}, -2e6)};
    const PulseTrain chirped = radars_in(scan_scene(scene)).at(0);
    EXPECT_EQ(chirped.count, 2) << rate_hz;
    EXPECT_NEAR(chirped.chirp_hz, -2e6, 0.1e6);
    EXPECT_NEAR(chirped.width_s, 20e-6, 1e-6);
  }
}

TEST(Pulses, OneLongChirpIsARadarAndOnePlainPulseOnlyClosesItsBand) {
  EXPECT_NEAR(radars_in(scan_scene(radar_scene({radar_at(0, 20, 100e-6, {1}, 6e6)}))).at(0).chirp_hz, 6e6,
              0.1e6);
  const Report report = scan_scene(radar_scene({radar_at(2e6, 22, 1e-6, {1})}));
  EXPECT_THAT(radars_in(report), testing::IsEmpty());
  EXPECT_EQ(share_in(report.holes, {1.5e6, 2.5e6}), 0);
  EXPECT_GT(share_in(report.holes, report.span), 0.75);
}

TEST(Pulses, ARadarIsFoundBesideStrongSignalsUnderADcSpikeAndBetweenPackets) {
  const Emitter traffic = keyed_every({Emitter::Kind::ofdm, {0}, -35, 8e6}, 0.4e-3, 1.37e-3);
  for (const Emitter& other : {tone_at(-2e6, -15), {Emitter::Kind::psk, {3e6}, -25, 2e6}, traffic}) {
    Scene scene = radar_scene({radar_at(0, 21, 1e-6, {1100}), other});
    scene.receiver.dc_dbfs = -30;
    EXPECT_NEAR(radars_in(scan_scene(scene)).at(0).rate_hz, 1100, 2) << int(other.kind);
  }
}

TEST(Pulses, PacketsSlotsAndKeyingAreNoRadars) {
  for (const double dbfs : {-55, -30}) {
    const Emitter wide{Emitter::Kind::ofdm, {0}, dbfs, 6e6};
    Emitter symbols{Emitter::Kind::ofdm, {-2e6}, dbfs, 3e6};
    symbols.symbol_s = 224e-6;
    symbols.guard_s = 28e-6;
    for (const Emitter& other :
         {keyed_every(wide, 28e-6, 0.5e-3), keyed_every(wide, 0.5e-3, 1e-3), symbols,
          keyed_every(tone_at(1e6, dbfs), 100e-6, 1e-3), keyed_every(tone_at(1e6, dbfs), 40e-6, 120e-6)})
      EXPECT_THAT(radars_in(scan_scene(radar_scene({other}, 0.015))), testing::IsEmpty()) << dbfs << other.on_s;
  }
}

TEST(Pulses, TheRegularClicksOfAbruptKeyingAreNoRadar) {
  const Scene scene = radar_scene({}, 0.015);
  Floats samples = render_scene(scene);
  const auto values = as_complex(samples);
  for (size_t i = 0; i < values.size(); ++i)
    values[i] += Complex(0.1 * double(i / 5000 % 2) * phasor(0.1 * double(i)));
  EXPECT_THAT(radars_in(scan_samples(samples, scene)), testing::IsEmpty());
}

TEST(Pulses, StraySamplesAndSparksLeaveTheBandFree) {
  const Scene scene = radar_scene({});
  for (const float height : {0.02F, 0.9F}) {
    Floats strays = render_scene(scene);
    Floats sparks = strays;
    Random random(1);
    for (size_t at = 5000; at + 20000 < strays.size() / 2; at += 20000) {
      as_complex(strays)[at] += height;
      const auto spark = as_complex(sparks).subspan(at + random.below(9000), 12);
      for (size_t i = 0; i < spark.size(); ++i)
        spark[i] += height / 3 * std::exp(-float(i) / 3) * Complex(random.normal(), random.normal());
    }
    for (const Floats& samples : {strays, sparks}) {
      const Report report = scan_samples(samples, scene);
      EXPECT_GT(share_in(report.holes, report.span), 0.95) << height;
    }
  }
}

TEST(Pulses, TheInterferenceOfAUsbCableIsNoSignalAndHidesNoRadar) {
  Scene scene = radar_scene({}, 0.1, 2.4e6);
  const auto scan_with_cable = [&] {
    Floats samples = render_scene(scene);
    Random random(1);
    const auto sigma = float(std::sqrt(from_db(megahertz_noise_dbfs + 14)));
    for (size_t at = 100; at + 20 < samples.size() / 2; at += 300) {
      for (Complex& sample : as_complex(samples).subspan(at, 20))
        sample += sigma * Complex(random.normal(), random.normal());
    }
    return scan_samples(samples, scene, {.signatures = {.enabled = false}});
  };
  const Report report = scan_with_cable();
  EXPECT_GT(share_in(report.holes, report.span), 0.9);
  scene.emitters = {radar_at(0.5e6, 25, 5e-6, {1100})};
  EXPECT_NEAR(radars_in(scan_with_cable()).at(0).rate_hz, 1100, 2);
}

/// Short pulses that fill a receiver of 2 MS/s, at times that keep no beat.
Report scan_of_jittered_pulses(double level_spread_db) {
  const Scene scene = radar_scene({}, 0.1, 2e6);
  Floats samples = render_scene(scene);
  Random random(1);
  for (size_t at = 5000; at + 5000 < samples.size() / 2; at += 2000 + random.below(400)) {
    const double power = from_db(megahertz_noise_dbfs + 40 + random.uniform(0, level_spread_db));
    for (Complex& sample : as_complex(samples).subspan(at, 2)) sample += float(std::sqrt(power));
  }
  return scan_samples(samples, scene, {.signatures = {.enabled = false}});
}

TEST(Pulses, EqualPulsesCloseTheBandThoughTheyKeepNoTime) {
  EXPECT_EQ(share_in(scan_of_jittered_pulses(0).holes, {-0.4e6, 0.4e6}), 0);
}

TEST(Pulses, AHoleAmongSparksRulesOutNoRadarOfTheirStrength) {
  for (const Hole& hole : scan_of_jittered_pulses(9).holes) {
    const auto stated = std::ranges::find(hole.signatures, radar_standard, &RuledOut::standard);
    ASSERT_NE(stated, hole.signatures.end());
    if (hole.band.overlaps({-0.4e6, 0.4e6})) {
      EXPECT_GT(stated->snr_db, 40);
    }
  }
}

TEST(Pulses, TheSpikeOfAnOffsetOscillatorHidesNoRadar) {
  const TempFolder folder;
  folder.write("s.toml",
               "rate='10M'\ncenter='3600M'\nnoise_dbfs_hz=-140\n[[signal]]\nkind='radar'\nfrequency='3600M'\n"
               "pulse_width='1us'\npulse_rate=1000\npower_dbfs=-54\n");
  const Outcome outcome = run_shell(
      folder, "mpsense scan uhd:type=virtual,scene=s.toml --band 3599M:3601M --duration 0.1 --fast --json");
  EXPECT_EQ(outcome.lines().at(0)["occupied"].at(0)["standard"], "radar");
}

TEST(Pulses, AChirpThatCrossesTheReceiverInAnInstantIsNoSparkHoweverStrong) {
  for (const double snr_db : {36, 65}) {
    const Report report = scan_scene(radar_scene({radar_at(1e6, snr_db, 3e-6, {700}, 100e6)}));
    EXPECT_NEAR(radars_in(report).at(0).rate_hz, 700, 1);
    EXPECT_EQ(share_in(report.holes, {-4e6, 4e6}), 0);
  }
}

TEST(Pulses, ARadarAtTheLevelThatAHoleStatesIsFound) {
  const Hole hole = scan_scene(radar_scene({})).holes.at(0);
  const auto stated = std::ranges::find(hole.signatures, radar_standard, &RuledOut::standard);
  ASSERT_NE(stated, hole.signatures.end());
  EXPECT_LT(stated->snr_db, 20);
  for (const double hz : {-3e6, 0.3125e6, 1.25e6}) {
    // A filter of 1 MHz takes 6.2 dB from the peak of a pulse of 0.5 us.
    const Report report = scan_scene(radar_scene({radar_at(hz, stated->snr_db + 6.2, 0.5e-6, {970})}, 0.012));
    EXPECT_EQ(share_in(report.holes, {hz - 0.2e6, hz + 0.2e6}), 0) << hz;
  }
  EXPECT_THAT(scan_scene(radar_scene({}), {.pulses = false}).holes.at(0).signatures, testing::IsEmpty());
}

TEST(Pulses, EachPulseCountsOnceAcrossReportsAndThreads) {
  const Scene scene = radar_scene({radar_at(0.3e6, 25, 10e-6, {4999})}, 0.2, 2e6);
  const Floats samples = render_scene(scene);
  for (const double interval_s : {0.0123, 1.0}) {
    MemorySource source(samples, scene);
    size_t count = 0;
    for (const Report& report : scan_all(source, {.interval_s = interval_s, .threads = 3}))
      count += radars_in(report).at(0).count;
    // A pulse that a report's end cuts may be measured too badly to join its train.
    EXPECT_THAT(count, testing::AllOf(testing::Le(995U), testing::Ge(interval_s < 1 ? 993U : 995U)))
        << interval_s;
  }
}

TEST(Pulses, WhileHoppingARadarIsFoundAndHolesAllowForTheTimeAway) {
  HoppingScene source(radar_scene({radar_at(4.5e6, 22, 1e-6, {1500})}, 0.06, 4e6), {0, 4e6}, 40000, 4000);
  const Report report = scan_all(source).at(0);
  EXPECT_NEAR(radars_in(report).at(0).rate_hz, 1500, 2);
  ASSERT_FALSE(report.holes.empty());
  // A tuning is left for 12 ms, and a block of frames takes 4.5 x 1024 samples on each side of that.
  for (const Hole& hole : report.holes) EXPECT_NEAR(hole.shortest_burst_s.value_or(0), 12e-3 + 2.304e-3, 1e-6);
}

TEST(ShortestBurst, IsABlockOfFramesAndGrowsByWhatWasLostOrDead) {
  const Scene scene = quiet_scene(0.2);
  Floats samples = render_scene(scene);
  EXPECT_NEAR(scan_samples(samples, scene).holes.at(0).shortest_burst_s.value_or(0), 4.5e-3, 1e-9);
  HoppingScene lossy(scene, {0}, 150000, 10240, true);
  EXPECT_NEAR(scan_all(lossy).at(0).holes.at(0).shortest_burst_s.value_or(0), 10e-3 + 9e-3, 1e-9);
  std::fill_n(samples.begin() + 100000, 2 * 5120, 0);
  EXPECT_GT(scan_samples(samples, scene).holes.at(0).shortest_burst_s.value_or(0), 5e-3 + 9e-3);
  EXPECT_FALSE(scan_scene(quiet_scene(0.004)).holes.at(0).shortest_burst_s);
}

TEST(RadarScenes, AreReadAndBadOnesNameTheirFault) {
  const TempFolder folder;
  const auto read = [&](const std::string& keys) {
    return read_scene(folder.write("radar.toml",
                                   "version = 1\nrate = \"10M\"\nnoise_dbfs_hz = -130\n[[signal]]\n"
                                   "frequency = \"1M\"\npower_dbfs = -40\n" +
                                       keys));
  };
  const std::string radar = "kind = \"radar\"\npulse_width = \"2us\"\n";
  const Emitter emitter = read(radar + "pulse_rate = [400, \"1k\"]\nchirp = \"-5M\"").emitters.at(0);
  EXPECT_THAT(emitter.pulse_rates_hz, testing::ElementsAre(400, 1000));
  EXPECT_EQ(emitter.chirp_hz, -5e6);
  for (const auto& bad : {std::pair<std::string, std::string>(radar, "pulse_rate"),
                          {radar + "pulse_rate = \"600k\"", "overlap"},
                          {radar + "pulse_rate = 0", "pulses a second"},
                          {"chirp = \"1M\"", "radar"}})
    EXPECT_THAT([&] { (void)read(bad.first); },
                testing::ThrowsMessage<UsageError>(testing::HasSubstr(bad.second)));
}

}  // namespace
}  // namespace mpsense

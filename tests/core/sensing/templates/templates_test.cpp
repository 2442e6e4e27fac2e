#include <gmock/gmock.h>

#include "core/scan/template_file.h"
#include "tests/core/sensing/templates/template_air.h"

namespace mpsense {
namespace {

using AirKind = TemplateAir::Kind;

constexpr std::array all_air_kinds{AirKind::bpsk, AirKind::gmsk, AirKind::ook, AirKind::fsk};

void expect_copy(const TemplateMatch& match, double start_s, double offset_hz) {
  EXPECT_NEAR(match.offset_s, start_s, 6e-6);
  EXPECT_NEAR(match.center_hz, TemplateAir::center_hz + offset_hz, 50);
}

TEST(Templates, ACopyUnderTheNoiseIsAMatchASignalAnEmissionAndASighting) {
  TemplateAir air(0.2, 2);
  const auto wave = air.burst(AirKind::gmsk, 1000);
  air.seek(wave);
  air.plan.templates.offset_hz = 500;
  air.add(wave, 0.13, -300, 20);
  air.scan();
  ASSERT_EQ(air.matches.size(), 1);
  const TemplateMatch& match = air.matches[0];
  expect_copy(match, 0.13, -300);
  EXPECT_EQ(match.template_name, "wanted");
  EXPECT_NEAR(match.power_dbfs, to_db(TemplateAir::noise_power * 100 / 10'000), 1.5);
  EXPECT_NEAR(match.peak_db, 20, 1.5);
  EXPECT_NEAR(match.snr_db, 20 - to_db(0.02 * match.band.width_hz()), 1.5);
  EXPECT_GT(share_in(air.reports.at(0).holes, match.band), 0.9);
  EXPECT_EQ(share_in(air.reports.at(1).holes, match.band), 0);
  ASSERT_EQ(air.reports[1].occupied.size(), 1);
  EXPECT_NEAR(air.reports[1].occupied[0].power_dbfs, match.power_dbfs, 0.01);
  ASSERT_EQ(air.emissions.size(), 1);
  EXPECT_NEAR(air.emissions[0].duration_s, 0.02, 1e-4);
  EXPECT_TRUE(
      std::ranges::any_of(air.sightings, [&](const Sighting& seen) { return seen.band == match.band; }));
}

TEST(Templates, WeakAndStrongCopiesMatchOnceAndStrongOthersOfTheirKindNever) {
  for (const AirKind kind : all_air_kinds) {
    SCOPED_TRACE(int(kind));
    TemplateAir air(0.3);
    const auto wave = air.burst(kind);
    air.seek(wave);
    // Keying that leaves a carrier has only half of its energy in what tells one burst from another.
    air.add(wave, 0.02, 1234, kind == AirKind::ook || kind == AirKind::fsk ? 23 : 20);
    air.add(wave, 0.098, -1900, 75);
    air.add(air.burst(kind, 5000), 0.11, 300, 70);
    air.add(TemplateAir::Wave(5000, 1), 0.22, 0, 70);
    air.add({1}, 0.24, 0, 60);
    auto same_start = air.burst(kind);
    std::copy_n(wave.begin(), 600, same_start.begin());
    air.add(same_start, 0.26, 0, 60);
    air.scan();
    ASSERT_EQ(air.matches.size(), 2);
    expect_copy(air.matches[0], 0.02, 1234);
    expect_copy(air.matches[1], 0.098, -1900);
    EXPECT_GT(air.matches[1].strength, 0.98);
  }
}

TEST(Templates, FalseMatchesKeepToThePfaInNoiseAndInTrafficOfTheSameKind) {
  for (const double snr_db : {-99.0, 0.0, 30.0}) {
    TemplateAir air(0.5);
    air.plan.interval_s = 0.01;
    air.plan.pfa = 0.1;
    air.plan.templates.offset_hz = 1000;
    air.seek(air.burst(AirKind::bpsk));
    air.add(air.burst(AirKind::bpsk, 25'000), 0, 0, snr_db + to_db(25'000));
    air.scan();
    EXPECT_LE(air.matches.size(), 9) << "5 are expected at most, at " << snr_db;
  }
}

TEST(Templates, ACopyIsFoundUnderACarrierThatIsFiftyDecibelsStronger) {
  TemplateAir air(0.1);
  const auto wave = air.burst(AirKind::gmsk);
  air.seek(wave);
  air.add(wave, 0.05, 700, 22);
  air.add(TemplateAir::Wave(50'000, 1), 0, 5300, 72 + to_db(25));
  air.scan();
  ASSERT_EQ(air.matches.size(), 1);
  expect_copy(air.matches[0], 0.05, 700);
}

TEST(Templates, PulsesThatEachHaveAPhaseOfTheirOwnMatchByTheirEnvelope) {
  TemplateAir air(0.1);
  Random random(5);
  const auto press = [&](TemplateAir::Wave pulses) {
    Complex phase = 1;
    for (Complex& value : pulses) {
      if (std::abs(value) < 0.1) phase = Complex(phasor(random.uniform()));
      value *= phase;
    }
    return pulses;
  };
  const auto code = air.burst(AirKind::ook);
  air.seek(press(code));
  air.plan.templates.offset_hz = 500;
  air.add(press(code), 0.02, 400, 36);
  air.add(press(air.burst(AirKind::ook, 2000)), 0.04, 0, 60);
  air.scan();
  ASSERT_EQ(air.matches.size(), 1);
  EXPECT_TRUE(air.matches[0].by_envelope);
  EXPECT_NEAR(air.matches[0].offset_s, 0.02, 6e-6);
  EXPECT_NEAR(air.matches[0].carrier_offset_hz, 400, 1500);
  EXPECT_NEAR(air.matches[0].power_dbfs, 36 + to_db(TemplateAir::noise_power / 2000), 1);
}

TEST(Templates, ACopyThatFillsTheStreamIsFoundBetweenTwoSamplesWithOrWithoutACarrier) {
  // Tones at random phases can be delayed exactly.
  const auto delayed = [](double samples) {
    Random random(7);
    TemplateAir::Wave wave(512);
    for (int k = -250; k <= 250; ++k) {
      const double phase = random.uniform();
      for (size_t i = 0; i < wave.size(); ++i)
        wave[i] += Complex(phasor(phase + k * (double(i) - samples) / 512));
    }
    return wave;
  };
  TemplateAir air(0.03);
  air.seek(delayed(0));
  air.add(delayed(0.5), 0.01, 1500, 20);
  for (int pass = 0; pass < 2; ++pass) {
    air.scan();
    ASSERT_EQ(air.matches.size(), 1);
    EXPECT_NEAR(air.matches[0].offset_s * TemplateAir::rate_hz, 5000.5, 0.15);
    EXPECT_NEAR(air.matches[0].carrier_offset_hz, 1500, 150);
    air.add(TemplateAir::Wave(air.samples.size(), 1), 0, 0, 65);
  }
}

TEST(Templates, CopiesWithNoGapBetweenThemAreEachFound) {
  TemplateAir air(0.2);
  const auto wave = air.burst(AirKind::gmsk);
  air.seek(wave);
  for (int i = 0; i < 50; ++i) air.add(wave, 0.004 * i, 0, 45);
  air.plan.threads = 3;
  air.scan();
  ASSERT_EQ(air.matches.size(), 50);
  for (int i = 0; i < 50; ++i) expect_copy(air.matches[i], 0.004 * i, 0);
}

TEST(Templates, ReluAndTheChipConfirmACopy) {
  for (const EngineSettings& engine :
       {EngineSettings{.law = Law::relu}, EngineSettings{.backend = Backend::ic, .ic = {.length = 256}}}) {
    TemplateAir air(0.01);
    const auto wave = air.burst(AirKind::bpsk);
    air.seek(wave);
    air.add(wave, 0.003, 500, 25);
    air.scan(engine);
    ASSERT_EQ(air.matches.size(), 1);
    EXPECT_NEAR(air.matches[0].peak_db, 25, 2);
  }
}

TEST(Templates, WhileHoppingACopyIsSoughtInItsOwnTuningOrEverywhere) {
  TemplateAir air(0.08);
  const auto wave = air.burst(AirKind::gmsk, 60);
  air.seek(wave);
  air.add(wave, 0.0188, 100, 30);
  air.add(wave, 0.0200, -77'000, 30);
  air.add(wave, 0.0500, 150'000, 50);
  air.scan({}, 2);
  ASSERT_EQ(air.matches.size(), 1);
  air.plan.templates.offset_hz = HUGE_VAL;
  air.scan({}, 2);
  ASSERT_EQ(air.matches.size(), 3);
  EXPECT_NEAR(air.matches[1].carrier_offset_hz, 400'000 - 77'000, 50);
  expect_copy(air.matches[2], 0.05, 150'000);
}

TEST(Templates, ANoisyRecordingIsCutToItsBurstButKeepsItsOwnTimeAndCentre) {
  TemplateAir air(0.1);
  const auto wave = air.burst(AirKind::gmsk);
  TemplateAir recording(0.05, 2);
  recording.add(wave, 0.03, 120e3, 42);
  air.seek(recording.samples);
  air.add(wave, 0.07, 121e3, 22);
  air.scan();
  ASSERT_EQ(air.matches.size(), 1);
  expect_copy(air.matches[0], 0.04, 1000);
  EXPECT_NEAR(air.matches[0].start_s, 0.07, 2e-4);
  EXPECT_NEAR(air.matches[0].duration_s, 0.004, 3e-4);
  EXPECT_NEAR(air.matches[0].band.width_hz(), 55e3, 15e3);
}

TEST(Templates, TheCurvePeaksAtLagZeroAndStaysLowWithNoCopy) {
  TemplateAir air(0.2);
  const auto wave = air.burst(AirKind::gmsk);
  air.seek(wave);
  air.add(wave, 0.05, 0, 25);
  air.wants_curves = true;
  air.scan();
  ASSERT_EQ(air.curves.size(), 2);
  const LagCurve& found = air.curves[0];
  const auto top = std::ranges::max_element(found.output_db);
  EXPECT_TRUE(found.matched);
  EXPECT_NEAR(*top, 25, 1.5);
  EXPECT_NEAR(found.first_lag_s + found.step_s * double(top - found.output_db.begin()), 0, 1e-9);
  EXPECT_FALSE(air.curves[1].matched);
  EXPECT_LT(std::ranges::max(air.curves[1].output_db), air.curves[1].threshold_db);
}

TEST(Templates, ASyncWordIsFoundInsideAPacket) {
  TemplateAir air(0.1);
  Random random(3);
  TemplateAir::Wave packet;
  double turns = 0;
  for (unsigned bit = 0; bit < 2000; ++bit) {
    const bool one =
        bit >= 1000 && bit < 1040 ? (0xAAD391D391ULL >> (1039 - bit) & 1U) != 0 : random.sign() > 0;
    for (int i = 0; i < 20; ++i)
      packet.emplace_back(phasor(turns += (one ? 1 : -1) * 10e3 / TemplateAir::rate_hz));
  }
  air.add(packet, 0.01, 900, 65);
  air.plan.templates.files = {
      air.folder.write("word.TOML", as_utf16("bits = '0xAA D391 D391'\nModulation = 'FSK'\nrate = "
                                             "'25k'\ndeviation = '10k'\nfrequency = '433.9M'\n"))};
  air.scan();
  ASSERT_EQ(air.matches.size(), 1);
  expect_copy(air.matches[0], 0.05, 900);
}

TEST(TemplateFile, SaysWhyItCannotBeUsed) {
  const TempFolder folder;
  const auto refusal = [&](const std::string& name, const std::string& bytes) {
    return failure_of([&] { return load_template(folder.write(name, bytes)); });
  };
  const std::string rest = "rate = 9600\nfrequency = '433.9M'\n";
  using testing::HasSubstr;
  EXPECT_THAT(refusal("a.toml", "bits = 0x2DD4\nmodulation = 'ook'\n" + rest), HasSubstr("in quotes"));
  EXPECT_THAT(refusal("a.toml", "bits = '1010'\nmodulation = 'ook'\n" + rest), HasSubstr("16 to"));
  EXPECT_THAT(refusal("a.toml", "bits = '0x2DD4'\nmodulation = 'qam'\n" + rest), HasSubstr("a.toml:2"));
  EXPECT_THAT(refusal("a.toml", "bits = '0x2DD4'\nmodulation = 'fsk'\n" + rest), HasSubstr("deviation"));
  EXPECT_THAT(refusal("a.toml", "bits = '0x0000'\nmodulation = 'ook'\n" + rest), HasSubstr("silent"));
  EXPECT_THAT(refusal("a_433.9M_250k.cf32", bytes_of(std::vector<Complex>(8, 1))), HasSubstr("at least 16"));
  EXPECT_THAT(refusal("a.bin", std::string(4000, 'x')), HasSubstr("format and rate"));

  TemplateAir air(0.01);
  air.plan.templates.files = {
      folder.write("far.toml", "bits = '0x2DD4AA'\nmodulation = 'msk'\nrate = 9600\nfrequency = '868M'\n")};
  EXPECT_THAT(failure_of([&] { air.scan(); }), HasSubstr("--template-offset all"));
}

}  // namespace
}  // namespace mpsense

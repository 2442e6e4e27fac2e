#include "core/modulation/inspection.h"

#include <gmock/gmock.h>

#include "tests/core/modulation/bursts.h"

namespace mpsense {
namespace {

Inspection inspect_burst(const std::vector<Complex>& samples, double width_hz, double middle_hz = 0) {
  const double center_hz = burst_offset_hz + middle_hz;
  return inspect(excerpt_of(samples, burst_rate_hz, 0), {center_hz - width_hz / 2, center_hz + width_hz / 2});
}

std::string name_in(const Inspection& inspection) {
  return std::string(inspection.modulation ? inspection.modulation->name() : "nothing");
}

std::vector<Complex> wide_fsk_burst(double noise_dbfs_hz = -95) {
  return noisy_burst(0.1, swinging([](double t) { return 40e3 * symbol_at(t, 2400, 2) - 20e3; }),
                     noise_dbfs_hz);
}

TEST(Narrower, KeepsTheLevelAndTheTimeOfItsBandAndRejectsTheRest) {
  const auto samples =
      noisy_burst(0.05, [](double t) { return phasor(4e3 * t) + 10.0 * phasor(-21e3 * t); }, -200);
  const Baseband narrowed = narrow(excerpt_of(samples, burst_rate_hz, 0), burst_offset_hz, 12e3);
  ASSERT_EQ(narrowed.rate_hz, 12500);
  ASSERT_EQ(narrowed.samples.size(), samples.size() / 16);
  for (size_t k = 30; k + 30 < narrowed.samples.size(); ++k)
    ASSERT_LT(std::abs(narrowed.samples[k] - Complex(0.1 * phasor(4e3 * double(k) / 12500))), 1e-3) << k;
}

TEST(Inspection, MeasuresTheRateAndTheDeviationOfWideFsk) {
  const Inspection found = inspect_burst(wide_fsk_burst(), 55e3);
  ASSERT_EQ(name_in(found), "fsk2") << found.reason;
  EXPECT_NEAR(found.modulation->symbol_rate_hz, 2400, 3);
  EXPECT_NEAR(found.modulation->deviation_hz, 20e3, 500);
  const size_t middle = found.amplitude.size() / 2;
  EXPECT_NEAR(quantile(found.amplitude, 0.5), 0.1, 0.005);
  EXPECT_NEAR(std::abs(found.frequency_hz[middle + 20]), 20e3, 5e3);
  EXPECT_THAT(inspection_rows(found), testing::Contains(testing::Pair("Modulation", "fsk2")));
}

TEST(Inspection, OneToneOfFskIsNotOok) {
  EXPECT_EQ(name_in(inspect_burst(wide_fsk_burst(), 20e3, 20e3)), "nothing");
  const auto keyed = noisy_burst(0.1, [](double t) { return symbol_at(t, 2400, 2) * phasor(20e3 * t); });
  EXPECT_EQ(name_in(inspect_burst(keyed, 20e3, 20e3)), "ook");
}

TEST(Inspection, IsSilentOnAWeakOrAShortBurstAndSaysWhy) {
  EXPECT_THAT(inspect_burst(wide_fsk_burst(-69), 55e3).reason, testing::HasSubstr("too weak"));
  std::vector<Complex> brief = wide_fsk_burst();
  brief.resize(150);
  EXPECT_THAT(inspect_burst(brief, 55e3).reason, testing::HasSubstr("too short"));
  EXPECT_THAT(inspect({}, {0, 1}).reason, testing::HasSubstr("no longer in memory"));
}

TEST(Inspection, GivesTheTimesOfPulsesThatKeepNoClock) {
  // Pulses of 400 us, or of anything from 700 to 1400 us, each followed by 610 us of nothing.
  double start_s = 0;
  uint64_t count = 0;
  const auto samples = noisy_burst(0.1, [&](double t) {
    const double length_s = scramble(count) % 2 == 0 ? 400e-6 : 700e-6 + 1e-6 * double(scramble(count) % 701);
    const bool on = t < start_s + length_s;
    if (t >= start_s + length_s + 610e-6) std::tie(start_s, count) = std::pair(t, count + 1);
    return std::complex<double>(on ? 1 : 0);
  });
  const Inspection found = inspect_burst(samples, 25e3);
  ASSERT_EQ(name_in(found), "ook") << found.reason;
  EXPECT_NEAR(found.modulation->pulse_s, 400e-6, 25e-6);
  EXPECT_NEAR(found.modulation->gap_s, 610e-6, 25e-6);
  EXPECT_EQ(found.modulation->symbol_rate_hz, 0);
}

TEST(Inspection, PacketsOfFskInARowAreNotOok) {
  auto fsk = swinging([](double t) { return 8e3 * symbol_at(t, 10e3, 2) - 4e3; });
  const auto samples = noisy_burst(0.6, [&](double t) { return fsk(t) * symbol_at(t, 100, 2); });
  EXPECT_EQ(name_in(inspect_burst(samples, 20e3)), "fsk2");
}

TEST(Inspection, TheStepsOfSquarePskAreNotFourFrequencies) {
  const auto samples =
      noisy_burst(0.1, [](double t) { return phasor(symbol_at(t, 5e3, 4) / 4 + std::floor(t * 5e3) / 8); });
  const Inspection found = inspect_burst(samples, 30e3);
  ASSERT_EQ(name_in(found), "psk") << found.reason;
  EXPECT_NEAR(found.modulation->symbol_rate_hz, 5e3, 5);
  for (const Complex point : found.constellation) EXPECT_NEAR(std::abs(point.real()), std::sqrt(0.5), 0.25);
}

TEST(Inspection, AToneIsFmWhereasAnIdlePatternAndEightLevelsHaveNoName) {
  const Inspection tone = inspect_burst(noisy_burst(0.2, fm_by_tone), 10e3);
  ASSERT_EQ(name_in(tone), "fm") << tone.reason;
  EXPECT_NEAR(tone.modulation->deviation_hz, 3000, 200);
  const auto idle =
      noisy_burst(0.2, swinging([](double t) { return std::fmod(t * 600, 1) < 0.5 ? 4500 : -4500; }));
  EXPECT_EQ(name_in(inspect_burst(idle, 14e3)), "nothing");
  const auto eight = noisy_burst(0.2, swinging([](double t) { return 2e3 * symbol_at(t, 2e3, 8) - 7e3; }));
  EXPECT_EQ(name_in(inspect_burst(eight, 20e3)), "nothing");
}

TEST(Inspection, MeasuresTheSlopeOfAFallingChirp) {
  const Inspection found = inspect_burst(
      noisy_burst(0.1, swinging([](double t) { return 15e3 - 30e3 * std::fmod(t / 0.01, 1); })), 32e3);
  ASSERT_EQ(name_in(found), "chirp") << found.reason;
  EXPECT_NEAR(found.modulation->sweep_hz_s, -3e6, 6e4);
}

TEST(Inspection, MeasuresTheSpacingAndTheGuardOfOfdm) {
  const auto samples = noisy_burst(0.1, [](double t) {
    const auto symbol = uint64_t(t * 800);
    std::complex<double> sum;
    for (uint64_t k = 0; k < 24; ++k)
      sum += phasor((double(k) - 11.5) * 1e3 * (t - double(symbol) / 800) +
                    double(scramble(24 * symbol + k) % 4) / 4);
    return sum / 5.0;
  });
  const Inspection found = inspect_burst(samples, 26e3);
  ASSERT_EQ(name_in(found), "ofdm") << found.reason;
  EXPECT_NEAR(found.modulation->subcarrier_spacing_hz, 1000, 10);
  EXPECT_NEAR(found.modulation->guard_s, 250e-6, 15e-6);
}

TEST(Inspection, NamesNothingInZerosNoiseOrValuesThatAreNotNumbers) {
  for (const float value : {0.F, NAN, INFINITY, 1e30F, 1e-30F})
    EXPECT_EQ(name_in(inspect_burst(std::vector<Complex>(5000, value), 150e3)), "nothing") << value;
  const auto noise = noisy_burst(0.05, [](double) { return 0; });
  for (const double width_hz : {10.0, 1e3, 30e3, 400e3})
    EXPECT_EQ(name_in(inspect_burst(noise, width_hz)), "nothing");
}

}  // namespace
}  // namespace mpsense

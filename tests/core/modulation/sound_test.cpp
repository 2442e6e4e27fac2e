#include <gmock/gmock.h>

#include <cstring>

#include "core/modulation/demodulator.h"
#include "tests/core/modulation/bursts.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

/// The power of a tone over that of all else, in a tenth of a second from the middle of the sound.
double sinad_db(std::span<const float> sound, double pitch_hz) {
  constexpr size_t count = Demodulator::sound_rate_hz / 10;
  if (sound.size() < count) return -HUGE_VAL;
  std::complex<double> line;
  double power = 0;
  for (size_t i = 0; i < count; ++i) {
    const double value = sound[(sound.size() - count) / 2 + i];
    line += value * phasor(pitch_hz * double(i) / Demodulator::sound_rate_hz) / double(count);
    power += squared(value) / count;
  }
  return to_db(2 * std::norm(line) / (power - 2 * std::norm(line)));
}

struct Demodulated {
  Outcome outcome;
  std::vector<float> sound;

  [[nodiscard]] std::string mode() const { return outcome.lines("sound").at(0).at("mode"); }
};

Demodulated run_demodulate_on(const std::vector<Complex>& samples, const std::string& options = "") {
  const TempFolder folder;
  folder.write("x.cf32", bytes_of(samples));
  Demodulated result{
      run_shell(folder, "mpsense demodulate x.cf32 --rate 200k --center 7M --json -o x.wav " + options)};
  if (result.outcome.status != 0) return result;
  const std::string wav = read_file(folder.path("x.wav"));
  for (size_t at = wav.find("data") + 8; at + 1 < wav.size(); at += 2) {
    int16_t value = 0;
    std::memcpy(&value, &wav[at], sizeof value);
    result.sound.push_back(float(value) / 32768);
  }
  return result;
}

TEST(Demodulate, AToneSentByFmComesOutAtItsPitchAndClean) {
  const Demodulated heard = run_demodulate_on(noisy_burst(0.3, fm_by_tone));
  ASSERT_EQ(heard.outcome.status, 0) << heard.outcome.err;
  EXPECT_EQ(heard.mode(), "fm");
  EXPECT_NEAR(double(heard.sound.size()), 0.3 * 48000, 100);
  EXPECT_GT(sinad_db(heard.sound, 1000), 40);
  EXPECT_GT(std::ranges::max(heard.sound), 0.2);
}

TEST(Demodulate, TakesTheStrongerOfTwoNeighboursUnlessGivenABand) {
  const auto samples = noisy_burst(0.3, [](double t) {
    return 0.5 * fm_by_tone(t) * phasor(-20e3 * t) + 1.0 + 0.6 * std::sin(2 * pi * 700 * t);
  });
  const Demodulated stronger = run_demodulate_on(samples);
  EXPECT_EQ(stronger.mode(), "am");
  EXPECT_GT(sinad_db(stronger.sound, 700), 25);
  const Demodulated chosen = run_demodulate_on(samples, "--band 7.014M:7.026M --start 50ms --duration 0.2");
  EXPECT_EQ(chosen.mode(), "fm");
  EXPECT_NEAR(double(chosen.sound.size()), 0.2 * 48000, 100);
  EXPECT_GT(sinad_db(chosen.sound, 1000), 30);
}

TEST(Demodulate, ASidebandsPitchIsItsDistanceFromTheCarrier) {
  const auto samples = noisy_burst(0.3, [](double t) { return phasor(-900 * t) + phasor(1500 * t); });
  EXPECT_GT(
      sinad_db(run_demodulate_on(samples, "--mode lsb --band 7.0372M:7.0398M --carrier 7.04M").sound, 900), 30);
  EXPECT_GT(
      sinad_db(run_demodulate_on(samples, "--mode USB --band 7.0402M:7.0428M --carrier 7.04M").sound, 1500),
      30);
}

TEST(Demodulate, ChoosesTheSidebandByWhereTheLowNotesLie) {
  for (const double side : {1, -1}) {
    const auto samples = noisy_burst(0.4, [&](double t) {
      std::complex<double> sum;
      for (uint64_t k = 2; k < 16; ++k)
        sum += phasor(side * 170 * double(k) * t + double(scramble(k) % 97) / 97) / double(k);
      return sum;
    });
    const Listening chosen = choose_listening(excerpt_of(samples, burst_rate_hz, 0), {37e3, 43e3});
    EXPECT_EQ(chosen.mode, side > 0 ? SoundMode::usb : SoundMode::lsb);
    EXPECT_NEAR(chosen.carrier_hz, burst_offset_hz, 100);
  }
}

TEST(Demodulate, FmIsMuteWhileItsCarrierIsOff) {
  const Demodulated heard =
      run_demodulate_on(noisy_burst(0.6, [](double t) { return t > 0.3 ? fm_by_tone(t) : 0; }));
  ASSERT_EQ(heard.mode(), "fm");
  EXPECT_LT(std::ranges::max(std::span(heard.sound).first(12000)), 0.05);
  EXPECT_GT(sinad_db(std::span(heard.sound).last(12000), 1000), 35);
}

TEST(Demodulate, TheSoundIsTheSameHoweverTheSamplesAreCut) {
  const auto samples = noisy_burst(0.1, fm_by_tone);
  const Listening how{.band = {34e3, 46e3}};
  const std::vector<float> whole = Demodulator(how, burst_rate_hz, 0).push(samples);
  Demodulator demodulator(how, burst_rate_hz, 0);
  std::vector<float> pieced;
  for (size_t from = 0; from < samples.size(); from += 125)
    std::ranges::copy(demodulator.push(std::span(samples).subspan(from, 125)), std::back_inserter(pieced));
  EXPECT_THAT(pieced, testing::Pointwise(testing::FloatNear(1e-3), whole));
}

TEST(Demodulate, SaysWhatIsWrong) {
  using testing::HasSubstr;
  const auto tone = noisy_burst(0.1, fm_by_tone);
  EXPECT_THAT(run_demodulate_on(noisy_burst(0.1, [](double) { return 0; })).outcome.err,
              HasSubstr("no signal stands out"));
  EXPECT_THAT(run_demodulate_on(tone, "--band 8M:9M").outcome.err, HasSubstr("lies outside"));
  EXPECT_THAT(run_demodulate_on(tone, "--start 5").outcome.err, HasSubstr("no samples after --start"));
  EXPECT_THAT(run_demodulate_on(tone, "--carrier 7.04M").outcome.err, HasSubstr("--carrier is for usb"));
  const TempFolder folder;
  folder.write("x.cf32", bytes_of(tone));
  EXPECT_THAT(run_shell(folder, "mpsense demodulate x.cf32 --rate 200k -o ./x.cf32").err,
              HasSubstr("would replace"));
  EXPECT_THAT(run_shell(folder, "mpsense demodulate x.cf32 --rate 200k -o no/x.wav").err,
              HasSubstr("cannot be written"));
}

}  // namespace
}  // namespace mpsense

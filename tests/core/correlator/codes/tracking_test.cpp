#include <fmt/format.h>
#include <gmock/gmock.h>
#include <bit>

#include "core/correlator/codes/preamble.h"
#include "core/dsp/code.h"
#include "core/dsp/random.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

/// A sender with its own clocks, recorded at 1 MS/s with a mean power of 1.
struct CodeSender {
  std::string code = "mseq:9";
  std::string modulation = "qpsk";
  size_t symbols = 400;
  double chip_samples = 1;
  double ppm = 30;
  double offset_hz = 3210;
  double drift_hz_per_s = 0;
  double delay = 137.3;  ///< In samples.
  double snr_db = 0;
  bool rounded = true;  ///< Each sample is the mean over its length. Otherwise it is the value at its middle.

  [[nodiscard]] unsigned value(size_t symbol, size_t points) const { return scramble(symbol + 1) % points; }

  [[nodiscard]] std::string bits() const {
    const size_t points = make_constellation(modulation).size();
    std::string text;
    for (size_t k = 0; k < symbols; ++k)
      text += fmt::format("{:0{}b}", value(k, points), std::countr_zero(points));
    return text;
  }

  [[nodiscard]] std::vector<Complex> clean() const {
    const Code chips = load_code(code);
    const Constellation points = make_constellation(modulation);
    const auto count = double(symbols * chips.size());
    const auto chip_at = [&](double place) {
      if (place < 0 || place >= count) return Complex();
      return points[value(size_t(place) / chips.size(), points.size())] * chips[size_t(place) % chips.size()];
    };
    const double step = (1 + ppm * 1e-6) / chip_samples;
    std::vector<Complex> samples(size_t(delay + count / step) + 3);
    for (size_t i = 0; i < samples.size(); ++i) {
      const double from = (double(i) - delay) * step;
      const auto first_share = float(std::min(1.0, (std::floor(from) + 1 - from) / step));
      const double time_s = double(i) / 1e6;
      samples[i] = rounded ? first_share * chip_at(from) + (1 - first_share) * chip_at(from + step)
                           : chip_at(from + step / 2);
      samples[i] *= Complex(phasor(0.4 + (offset_hz + drift_hz_per_s * time_s / 2) * time_s));
    }
    return samples;
  }

  [[nodiscard]] std::vector<Complex> noisy(std::vector<Complex> samples) const {
    Random random(5);
    const auto sigma = float(std::sqrt(from_db(-snr_db) / 2));
    for (Complex& sample : samples) sample += sigma * Complex{random.normal(), random.normal()};
    return samples;
  }

  [[nodiscard]] Outcome despread(const std::vector<Complex>& samples, const std::string& options) const {
    const TempFolder folder;
    folder.write("link.cf32", bytes_of(noisy(samples)));
    return run_shell(
        folder,
        fmt::format("mpsense despread link.cf32 --rate 1M --center 915M --track --code {} --chip-rate {} {}",
                    code, 1e6 / chip_samples, options));
  }

  /// With the first 48 bits as the preamble.
  [[nodiscard]] Outcome decode(const std::vector<Complex>& samples, const std::string& options = "") const {
    return despread(samples, fmt::format("--json --modulation {} --preamble {} {}", modulation,
                                         bits().substr(0, 48), options));
  }
};

Json expect_every_bit(const CodeSender& sender, const std::string& options = "") {
  const Outcome outcome = sender.decode(sender.clean(), options);
  EXPECT_THAT(outcome.err, testing::Not(HasSubstr("warning")));
  Json result = outcome.lines("despread").at(0);
  EXPECT_EQ(result["bits"], sender.bits());
  EXPECT_EQ(result["lock_losses"], 0);
  return result;
}

TEST(Tracking, HoldsQpskAtZeroDecibelsOnAClockUpToFiftyPpmOff) {
  for (const bool rounded : {true, false}) {
    for (const double ppm : {-50, 0, 30, 50}) {
      SCOPED_TRACE(fmt::format("{} ppm, rounded: {}", ppm, rounded));
      const Json result = expect_every_bit({.ppm = ppm, .offset_hz = 915 * ppm, .rounded = rounded});
      EXPECT_LT(result["evm_db"].get<double>(), -22);
      EXPECT_GT(result["evm_db"].get<double>(), -to_db(511) - 0.6) << "no loop beats the code's gain";
      const Json& lock = result["locks"].at(0);
      EXPECT_NEAR(lock["clock_ppm"].get<double>(), ppm, 1);
      EXPECT_NEAR(lock["carrier_offset_hz"].get<double>(), 915 * ppm, 10);
      EXPECT_NEAR(lock["start_sample"].get<double>(), 137.3, 0.5);
    }
  }
}

TEST(Tracking, LosesNothingWhereSquareChipsSlipByAWholeSample) {
  for (const double ppm : {-50, 50}) {
    const Json result = expect_every_bit({.ppm = ppm, .snr_db = 30, .rounded = false});
    EXPECT_LT(result["evm_db"].get<double>(), -50) << "noise alone leaves -57 dB";
  }
}

TEST(Tracking, ReadsALinkThatGnuRadioMade) {
  for (const int ppm : {30, -50}) {
    const TempFolder folder;
    const Outcome made = run_shell(
        folder,
        fmt::format("HOME=. /usr/bin/python3 " MPSENSE_TEST_DATA "/spread_link.py {} {}", ppm, 915 * ppm));
    ASSERT_EQ(made.status, 0) << made.err;
    // liquid-dsp's QPSK has the sign of Q in its first bit.
    std::string sent = read_file(folder.path("sent.txt"));
    for (size_t i = 0; i < sent.size(); i += 2) std::swap(sent[i], sent[i + 1]);
    const Json result = run_shell(folder,
                                  "mpsense despread link.cf32 --rate 4M --center 915M --chip-rate 1M --code "
                                  "code.txt --track --json --modulation qpsk --preamble " +
                                      sent.substr(0, 32))
                            .lines("despread")
                            .at(0);
    EXPECT_EQ(result["bits"], sent);
    EXPECT_LT(result["evm_db"].get<double>(), -25);
    EXPECT_NEAR(result["locks"][0]["clock_ppm"].get<double>(), ppm, 1);
    EXPECT_NEAR(result["locks"][0]["carrier_offset_hz"].get<double>(), 915 * ppm, 10);
  }
}

TEST(Tracking, FollowsOtherCodesRatesAndModulations) {
  expect_every_bit(
      {.code = "gold:7:2", .modulation = "bpsk", .symbols = 200, .chip_samples = 2.5, .snr_db = -7});
  expect_every_bit({.code = "mseq:5", .chip_samples = 4, .ppm = -50, .snr_db = 3});
  expect_every_bit({.code = "mseq:12", .symbols = 40, .ppm = 50, .offset_hz = -900, .snr_db = -10});
  expect_every_bit({.modulation = "qam16", .symbols = 150, .chip_samples = 2});
  expect_every_bit({.modulation = "apsk64", .symbols = 150, .chip_samples = 2, .snr_db = 5});
  expect_every_bit({.symbols = 200, .drift_hz_per_s = 2000});
}

TEST(Tracking, MakesItsSymbolsOnTheChosenBackend) {
  std::vector<Json> symbols;
  for (const char* engine : {"--backend fft", "--law relu", "--backend ic"}) {
    const Json result = expect_every_bit({.symbols = 60}, engine);
    EXPECT_LT(result["evm_db"].get<double>(), -21) << engine;
    EXPECT_THAT(symbols, testing::Not(testing::Contains(result["symbols"])));
    symbols.push_back(result["symbols"]);
  }
}

TEST(Tracking, SaysWhenTheCodeIsLostAndFindsItAgain) {
  const CodeSender sender{.symbols = 100};
  std::vector<Complex> samples = sender.clean();
  samples.resize(samples.size() + 20'000);
  const size_t second_start = samples.size();
  for (const Complex sample : sender.clean()) samples.push_back(sample * Complex(0, 1));
  const Outcome outcome = sender.decode(samples);
  EXPECT_THAT(outcome.err, HasSubstr("lock lost after symbol 99, at 0.0512"));
  const Json result = outcome.lines("despread").at(0);
  EXPECT_EQ(result["bits"], sender.bits() + sender.bits());
  EXPECT_EQ(result["lock_losses"], 1);
  EXPECT_EQ(result["locks"].at(0)["ended_by"], "code");
  EXPECT_EQ(result["locks"].at(1)["ended_by"], "end");
  EXPECT_EQ(result["locks"][1]["preamble_symbol"], 100);
  EXPECT_NEAR(result["locks"][1]["start_sample"].get<double>(), double(second_start) + sender.delay, 0.5);
}

TEST(Tracking, SaysWhenSamplesAreMissing) {
  const CodeSender sender{.symbols = 120};
  std::vector<Complex> samples = sender.noisy(sender.clean());
  samples.erase(samples.begin() + 30'000, samples.begin() + 31'000);
  const TempFolder folder;
  folder.write("gap.sigmf-data", bytes_of(samples));
  folder.write("gap.sigmf-meta", R"({"global": {"core:datatype": "cf32_le", "core:sample_rate": 1e6},
      "captures": [{"core:sample_start": 0, "core:global_index": 0, "core:frequency": 1e8},
                   {"core:sample_start": 30000, "core:global_index": 31000, "core:frequency": 1e8}]})");
  const Outcome outcome = run_shell(folder, "mpsense despread gap.sigmf-meta --code mseq:9 --track --json");
  EXPECT_THAT(outcome.err, HasSubstr("samples are missing"));
  const Json locks = outcome.lines("despread").at(0)["locks"];
  EXPECT_EQ(locks.at(0)["ended_by"], "gap");
  EXPECT_EQ(locks[0]["symbol_count"], 58);
  EXPECT_EQ(locks.at(1)["symbol_count"], 59);
}

TEST(Tracking, SaysWhenTheCarrierJumpsAndThatThePhaseIsThenUnknown) {
  const CodeSender sender{.symbols = 300};
  std::vector<Complex> samples = sender.clean();
  // A quarter of a turn in each symbol, at which QPSK's points seem to stand still.
  for (size_t i = 75'000; i < samples.size(); ++i)
    samples[i] *= Complex(phasor(0.25 / 511 * double(i - 75'000)));
  const Outcome outcome = sender.decode(samples);
  EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("the carrier's phase slipped"), HasSubstr("ambiguous")));
  const Json result = outcome.lines("despread").at(0);
  EXPECT_NEAR(result["locks"].at(0)["symbol_count"].get<double>(), 146, 2);
  EXPECT_TRUE(result["locks"].at(1)["preamble_symbol"].is_null());
}

TEST(Tracking, ARepeatedPreambleMendsASlipThatTheLoopCannotSee) {
  const Constellation qpsk = make_constellation("qpsk");
  Random random(4);
  Preamble values(300);
  for (size_t i = 0; i < values.size(); ++i)
    values[i] = i >= 100 && i % 100 < 16 ? values[i % 100] : random.below(4);
  std::vector<Complex> points;
  points.reserve(values.size());
  for (const unsigned value : values) points.push_back(qpsk[value] * (points.size() < 150 ? 1 : Complex(0, 1)));
  EXPECT_THAT(mend_slips(points, 4, qpsk, {values.begin(), values.begin() + 4}), testing::IsEmpty());
  EXPECT_THAT(mend_slips(points, 16, qpsk, {values.begin(), values.begin() + 16}), testing::ElementsAre(200));
  for (size_t i = 0; i < values.size(); ++i)
    EXPECT_EQ(nearest_point(points[i], qpsk) == values[i], i < 150 || i >= 200) << i;
}

TEST(Tracking, LocksToNeitherNoiseNorAnotherCodeNorTheWrongModulation) {
  const CodeSender sender{.code = "gold:9:1", .symbols = 100};
  const auto expect_failure = [&](const std::vector<Complex>& samples, const std::string& cause) {
    const Outcome outcome = sender.despread(samples, "--modulation qpsk");
    EXPECT_EQ(outcome.status, 1);
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  };
  expect_failure(std::vector<Complex>(50'000), "the code was not found");
  expect_failure(CodeSender{.code = "gold:9:2", .symbols = 100}.clean(), "the code was not found");
  expect_failure(CodeSender{.code = sender.code, .modulation = "psk16", .symbols = 200}.clean(),
                 "check --modulation");
  expect_failure(std::vector<Complex>(900), "two code periods");
  expect_failure(std::vector<Complex>(5000, NAN), "NaN");
}

TEST(Tracking, PrintsEachLockAndNeedsNoModulation) {
  const CodeSender sender{.symbols = 60};
  const std::string text = sender.despread(sender.clean(), "").out;
  EXPECT_THAT(text, HasSubstr("locked for symbols 0 to 59, from sample 137: carrier offset 3.2"));
  EXPECT_THAT(text, testing::EndsWith("60 symbols\n"));
}

TEST(Preamble, IsFoundUnderEachTurnDespiteAWrongSymbol) {
  const Constellation qpsk = make_constellation("qpsk");
  const Preamble preamble = parse_preamble("00011011 11010010 01110000 10110100", qpsk);
  for (const Complex turn : {Complex(1), Complex(0, 1), Complex(-1), Complex(0, -1)}) {
    std::vector<Complex> points(5, turn * qpsk[2]);
    for (const unsigned value : preamble) points.push_back(turn * qpsk[value]);
    points[9] *= -1;
    const PreambleMatch match = find_preamble(points, qpsk, preamble).value_or(PreambleMatch());
    EXPECT_EQ(match.symbol, 5);
    EXPECT_LT(std::abs(match.turn * turn - 1.F), 1e-5);
    // 23 other places and turns, at each of which 1 + 16 * 3 of the 4^16 sequences would match.
    EXPECT_NEAR(match.chance * std::pow(4, 16), 23 * 49, 0.01);
    points[10] *= -1;
    points[11] *= -1;
    EXPECT_FALSE(find_preamble(points, qpsk, preamble));
  }
}

TEST(Preamble, IsDoubtedWhenItIsItselfTurnedOver) {
  const Constellation bpsk = make_constellation("bpsk");
  std::vector<Complex> points;
  while (points.size() < 17) points.push_back(bpsk[points.size() % 2]);
  EXPECT_GE(
      find_preamble(points, bpsk, parse_preamble("1010101010101010", bpsk)).value_or(PreambleMatch()).chance,
      0.5);
}

TEST(Preamble, ResolvesThePhaseWithoutTrackingToo) {
  const CodeSender sender{.symbols = 40, .ppm = 0, .offset_hz = 0, .delay = 0};
  const TempFolder folder;
  folder.write("link.cf32", bytes_of(sender.clean()));
  const std::string command = "mpsense despread link.cf32 --rate 1M --code mseq:9 --json --modulation qpsk";
  EXPECT_NE(run_shell(folder, command).lines("despread").at(0)["bits"], sender.bits());
  const Json result =
      run_shell(folder, command + " --preamble " + sender.bits().substr(20, 32)).lines("despread").at(0);
  EXPECT_EQ(result["bits"], sender.bits());
  EXPECT_EQ(result["preamble_symbol"], 10);
}

TEST(Preamble, EachMistakeIsNamed) {
  const Constellation qpsk = make_constellation("qpsk");
  EXPECT_THAT(failure_of([&] { return parse_preamble("0x1F", qpsk); }), HasSubstr("takes bits"));
  EXPECT_THAT(failure_of([&] { return parse_preamble("010", qpsk); }), HasSubstr("2-bit symbols"));
  EXPECT_THAT(failure_of([&] { return parse_preamble(std::string(5000, '0'), qpsk); }), HasSubstr("4096"));
  EXPECT_THAT(CodeSender().despread({}, "--preamble 01").err, HasSubstr("needs --modulation"));
}

}  // namespace
}  // namespace mpsense

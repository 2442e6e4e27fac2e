#include "core/sensing/templates/keyed_word.h"

#include <array>

#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// Any signal holds a shorter word by chance all the time.
constexpr size_t fewest_word_bits = 16;
constexpr size_t most_word_bits = 16384;
/// Wider FSK is two carriers far apart, and would need a great many samples for each bit.
constexpr double most_deviation_in_rates = 50;

struct KeyingName {
  std::string_view name;
  KeyedWord::Modulation modulation;
  bool gaussian = false;
  bool minimum_shift = false;
};

constexpr std::array<KeyingName, 7> keying_names{{{"ook", KeyedWord::Modulation::ook},
                                                  {"bpsk", KeyedWord::Modulation::bpsk},
                                                  {"fsk", KeyedWord::Modulation::fsk},
                                                  {"gfsk", KeyedWord::Modulation::fsk, true},
                                                  {"msk", KeyedWord::Modulation::fsk, false, true},
                                                  {"gmsk", KeyedWord::Modulation::fsk, true, true},
                                                  {"oqpsk", KeyedWord::Modulation::oqpsk}}};

KeyingName parse_keying(std::string_view text) {
  const std::string name = lower(text);
  const auto* found = std::ranges::find(keying_names, name == "fsk2" ? "fsk" : name, &KeyingName::name);
  if (found == keying_names.end())
    throw UsageError("'{}' is not ook, bpsk, fsk, gfsk, msk, gmsk or oqpsk", excerpt(text));
  return *found;
}

std::vector<bool> parse_word_bits(std::string_view text) {
  std::string digits = lower(text);
  std::erase_if(digits, [](char c) { return std::string_view(" _\t\r\n").find(c) != std::string_view::npos; });
  const bool hexadecimal = digits.starts_with("0x");
  const std::string_view alphabet = hexadecimal ? "0123456789abcdef" : "01";
  std::vector<bool> bits;
  for (const char digit : digits.substr(hexadecimal ? 2 : 0)) {
    const size_t value = alphabet.find(digit);
    if (value == std::string_view::npos)
      throw UsageError(R"(write bits in quotes, as "0010 1101" or "0x2D", not '{}')", excerpt(text));
    for (size_t mask = alphabet.size() / 2; mask > 0; mask /= 2) bits.push_back((value & mask) != 0);
  }
  if (bits.size() < fewest_word_bits || bits.size() > most_word_bits)
    throw UsageError("give {} to {} bits in quotes, not {}; a short word can be lengthened with its preamble",
                     fewest_word_bits, most_word_bits, bits.size());
  return bits;
}

/// The bits as +1 and -1 through the word's filter, `at` bits from the start.
double keyed_level(const KeyedWord& word, double at) {
  const auto sign = [&](long bit) {
    return word.bits[size_t(std::clamp(bit, 0L, std::ssize(word.bits) - 1))] ? 1.0 : -1.0;
  };
  if (word.bt == 0) return sign(long(at));
  const double width = std::sqrt(std::numbers::ln2 / 2) / (pi * word.bt);
  const auto reach = long(3 * width) + 1;
  double level = 0;
  for (long bit = long(at) - reach; bit <= long(at) + reach; ++bit)
    level += sign(bit) * (std::erf((at - double(bit)) / width) - std::erf((at - double(bit) - 1) / width)) / 2;
  return level;
}

/// Each chip is half a sine that lasts for two, on I and on Q in turn.
Complex half_sine_chips(const std::vector<bool>& chips, double at) {
  Complex sum;
  for (long chip = std::max(0L, long(at) - 1); chip <= std::min(long(at), std::ssize(chips) - 1); ++chip) {
    const auto value = float((chips[size_t(chip)] ? 1 : -1) * std::sin(pi / 2 * (at - double(chip))));
    sum += chip % 2 == 0 ? Complex(value, 0) : Complex(0, value);
  }
  return sum;
}

}  // namespace

std::vector<Complex> KeyedWord::render(double rate_hz) const {
  // Where a bit has few samples, its edges fall between them, so the phase is summed in finer steps.
  const double step = bit_rate_hz / rate_hz;
  const auto substeps = int(std::ceil(16 * step));
  std::vector<Complex> samples(size_t(std::lround(duration_s() * rate_hz)));
  double turns = 0;
  const auto advance_half_a_sample = [&](double from) {
    for (int k = 0; k < substeps; ++k)
      turns +=
          keyed_level(*this, from + (k + 0.5) * step / 2 / substeps) * deviation_hz / rate_hz / 2 / substeps;
  };
  for (size_t i = 0; i < samples.size(); ++i) {
    const double at = (double(i) + 0.5) * step;
    if (modulation == Modulation::fsk) {
      advance_half_a_sample(at - step / 2);
      samples[i] = Complex(phasor(turns));
      advance_half_a_sample(at);
    } else if (modulation == Modulation::oqpsk) {
      samples[i] = half_sine_chips(bits, at);
    } else {
      const auto level = float(keyed_level(*this, at));
      samples[i] = modulation == Modulation::ook ? (level + 1) / 2 : level;
    }
  }
  return samples;
}

KeyedWord read_keyed_word(const TomlNode& table) {
  const KeyingName keying = table.at("modulation").read(parse_keying);
  KeyedWord word{.bits = table.at("bits").read(parse_word_bits),
                 .modulation = keying.modulation,
                 .bit_rate_hz = table.number("rate", parse_hz, 1, 1e10)};
  const bool shifts = keying.modulation == KeyedWord::Modulation::fsk;
  if (const TomlNode* deviation = table.find("deviation"); deviation != nullptr && !shifts)
    deviation->fail(fmt::format("{} has no deviation", keying.name));
  if (const TomlNode* bt = table.find("bt"); bt != nullptr && keying.modulation == KeyedWord::Modulation::oqpsk)
    bt->fail("oqpsk has half-sine pulses, and no filter");
  if (keying.gaussian || table.find("bt") != nullptr) word.bt = table.number("bt", parse_number, 0.1, 10, 0.5);
  if (!shifts) return word;
  const double most_hz = most_deviation_in_rates * word.bit_rate_hz;
  word.deviation_hz = table.number("deviation", parse_hz, -most_hz, most_hz,
                                   keying.minimum_shift ? std::optional(word.bit_rate_hz / 4) : std::nullopt);
  if (word.deviation_hz == 0) table.at("deviation").fail("must not be 0");
  return word;
}

}  // namespace mpsense

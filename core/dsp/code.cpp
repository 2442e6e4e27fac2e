#include "core/dsp/code.h"

#include <array>
#include <bit>

#include "core/base/error.h"
#include "core/base/number_file.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/dsp/random.h"

namespace mpsense {
namespace {

constexpr size_t most_chips = 1U << 20U;

/// The feedback taps of a shift register, for degrees 2 to 15. Recordings depend on these very sequences, and
/// the defaults of a library change from one of its versions to the next.
constexpr std::array<unsigned, 14> feedback_taps{0x3,   0x5,   0x9,   0x12,  0x21,   0x44,   0x8e,
                                                 0x108, 0x204, 0x402, 0x829, 0x100d, 0x2015, 0x4001};

Code m_sequence(size_t degree) {
  if (degree < 2 || degree > 15) throw UsageError("a code's degree runs from 2 to 15, not {}", degree);
  Code code((1U << degree) - 1);
  unsigned state = 1U << (degree - 1);
  for (float& chip : code) {
    const unsigned bit = std::popcount(state & feedback_taps.at(degree - 2)) % 2;
    state = state << 1U | bit;
    chip = bit != 0 ? 1 : -1;
  }
  return code;
}

/// An m-sequence and its decimation by 3 (odd degrees) or 5 (degrees 6, 10 and 14) are a preferred pair.
Code gold_code(size_t degree, size_t number) {
  if (degree % 4 == 0 || degree < 5)
    throw UsageError("Gold codes have a degree from 5 to 15 that is no multiple of 4, not {}", degree);
  const Code base = m_sequence(degree);
  if (number >= base.size())
    throw UsageError("the Gold codes of degree {} are numbered 0 to {}", degree, base.size() - 1);
  Code code(base.size());
  for (size_t i = 0; i < code.size(); ++i)
    code[i] = base[i] * base[(degree % 2 == 1 ? 3 : 5) * (i + number) % base.size()];
  return code;
}

Code read_code(const std::string& path) {
  Code code;
  std::optional<double> low;
  for (const NumberRow& row : read_number_rows(path)) {
    for (const double value : row.values) {
      if (value != 1 && value != 0 && value != -1)
        throw Error("{}:{}: {:g} is not a chip; use +1 and -1, or 1 and 0", path, row.line, value);
      if (value != 1 && low.value_or(value) != value)
        throw Error("{}:{}: the code has both 0 and -1; use +1 and -1, or 1 and 0", path, row.line);
      if (value != 1) low = value;
      code.push_back(value == 1 ? 1 : -1);
    }
  }
  if (code.size() < 2 || code.size() > most_chips)
    throw Error("{}: has {} chips, and a code has 2 to {}", path, code.size(), most_chips);
  return code;
}

}  // namespace

Code load_code(const std::string& name) {
  const auto parts = split(name, ":", true);
  const std::string kind = parts.size() > 1 ? lower(parts[0]) : "";
  const auto number = [&](size_t i, size_t fallback = 0) {
    const double value = i < parts.size() ? parse_number(parts[i]) : double(fallback);
    if (value < 0 || value > 1e15 || value != std::floor(value))
      throw UsageError("{}: '{}' is not a whole number", name, parts[i]);
    return size_t(value);
  };
  if (kind == "mseq") return m_sequence(number(1));
  if (kind == "gold") return gold_code(number(1), number(2));
  if (kind != "random") return read_code(name);
  if (number(1) < 2 || number(1) > most_chips)
    throw UsageError("{}: a code has 2 to {} chips", name, most_chips);
  Random random(number(2, 1));
  Code code(number(1));
  for (float& chip : code) chip = random.sign();
  return code;
}

}  // namespace mpsense

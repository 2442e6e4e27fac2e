#include "core/capture/recording/file_name.h"

#include <algorithm>
#include <cstdio>
#include <utility>
#include <vector>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

constexpr std::string_view digits = "0123456789";

bool all_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of(digits) == std::string::npos;
}

/// Splits at punctuation, but not at a point or comma between a number's digits.
std::vector<std::string> name_tokens(const std::string& name) {
  std::vector<std::string> tokens(1);
  for (size_t i = 0; i < name.size(); ++i) {
    const bool decimal =
        (name[i] == '.' || name[i] == ',') && all_digits(tokens.back()) && all_digits(name.substr(i + 1, 1));
    if (decimal || std::isalnum(uint8_t(name[i])) != 0) {
      tokens.back() += decimal ? '.' : name[i];
    } else if (!tokens.back().empty()) {
      tokens.emplace_back();
    }
  }
  return tokens;
}

struct Quantity {
  double value = 0;
  char prefix = 0;
  std::string unit;
};

/// `250k`, `433.92mhz`, or `2m4` with the prefix for a decimal point.
std::optional<Quantity> read_quantity(const std::string& token) {
  const size_t end = token.find_first_not_of("0123456789.");
  if (end == 0 || end == std::string::npos) return {};
  std::string number = token.substr(0, end);
  Quantity quantity{.unit = token.substr(end)};
  const size_t power = std::string_view("kmg").find(quantity.unit[0]);
  if (power != std::string::npos) {
    quantity.prefix = quantity.unit[0];
    quantity.unit.erase(0, 1);
    if (all_digits(quantity.unit)) number += "." + std::exchange(quantity.unit, "");
    number += "e" + std::to_string(3 * power + 3);
  }
  quantity.value = to_number(number).value_or(0);
  return quantity.value > 0 ? std::optional(quantity) : std::nullopt;
}

std::optional<double> read_start(const std::vector<std::string>& tokens) {
  for (size_t i = 0; i < tokens.size(); ++i) {
    const std::string t =
        tokens[i].size() == 8 && i + 1 < tokens.size() ? tokens[i] + 't' + tokens[i + 1] : tokens[i];
    if (t.size() < 15 || !all_digits(t.substr(0, 8)) || t[8] != 't' || !all_digits(t.substr(9, 6))) continue;
    const auto field = [&](size_t at, size_t length) { return std::stoi(t.substr(at, length)); };
    const bool utc = t.ends_with('z') || tokens[0] == "gqrx";
    return to_utc({field(0, 4), field(4, 2), field(6, 2), field(9, 2), field(11, 2), double(field(13, 2))},
                  utc ? Zone::utc : Zone::local);
  }
  return {};
}

}  // namespace

NameFacts read_file_name(std::string_view name) {
  const auto tokens = name_tokens(lower(name));
  NameFacts facts{.start_utc = read_start(tokens)};
  if (tokens.size() >= 6 && tokens[0] == "gqrx" && tokens[5] == "fc") {
    return {cf32_format, to_number(tokens[4]), to_number(tokens[3]), {}, facts.start_utc};
  }
  std::vector<double> bare;
  for (size_t i = 0; i < tokens.size(); ++i) {
    // Short names such as `s8` count only as the extension.
    if (i > 0 && (i + 1 == tokens.size() || (tokens[i].size() > 2 && tokens[i].size() < 5 &&
                                             tokens[i][0] == 'c' && !all_digits(tokens[i].substr(1))))) {
      if (const auto format = find_format(tokens[i])) facts.format = format;
    }
    const auto quantity = read_quantity(tokens[i]);
    if (!quantity) continue;
    if (quantity->unit == "hz") facts.center_hz = quantity->value;
    if (quantity->unit == "sps" || (quantity->unit.empty() && quantity->prefix == 'k'))
      facts.rate_hz = quantity->value;
    if (quantity->unit.empty() && quantity->prefix != 'k') bare.push_back(quantity->value);
  }
  if (bare.empty()) return facts;
  if (facts.rate_hz) {
    facts.center_hz = facts.center_hz.value_or(bare.back());
  } else if (facts.center_hz) {
    facts.rate_hz = bare.back();
  } else if (bare.size() == 2 && bare[0] > bare[1]) {
    facts.center_hz = bare[0];
    facts.rate_hz = bare[1];
  } else {
    facts.unclear_hz = bare.back();
  }
  return facts;
}

}  // namespace mpsense

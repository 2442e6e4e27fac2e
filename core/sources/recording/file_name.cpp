#include "core/sources/recording/file_name.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

using Tokens = std::vector<std::string>;

constexpr std::string_view digits = "0123456789";

bool all_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of(digits) == std::string::npos;
}

bool is_one_of(std::string_view word, std::string_view words) {
  return std::ranges::count(split(words, " "), word) > 0;
}

/// URH writes `433_92MHz-2_4MSps-2MHz`. This restores its decimal points, and drops the bandwidth.
std::string without_urh_spelling(const std::string& name) {
  const size_t extension = std::min(name.size(), name.rfind('.'));
  Tokens fields;
  for (const std::string_view field : split(std::string_view(name).substr(0, extension), "-", true))
    fields.emplace_back(field);
  for (size_t i = 0; i + 1 < fields.size(); ++i) {
    if (!fields[i].ends_with("hz") || !fields[i + 1].ends_with("sps")) continue;
    for (std::string* field : {&fields[i], &fields[i + 1]}) {
      const size_t point = field->find('_');
      if (std::ranges::count(*field, '_') == 1 && all_digits(field->substr(0, point))) (*field)[point] = '.';
    }
    if (i + 2 < fields.size() && fields[i + 2].find("hz") != std::string::npos) fields[i + 2].clear();
  }
  return join(fields, "-") + name.substr(extension);
}

/// Splits at punctuation, but not at a number's point, comma or exponent.
Tokens name_tokens(const std::string& name) {
  Tokens tokens(1);
  for (size_t i = 0; i < name.size(); ++i) {
    std::string_view number = tokens.back();
    if (number.starts_with('f') || number.starts_with('s')) number.remove_prefix(1);
    const bool digit_follows = all_digits(name.substr(i + 1, 1));
    const bool decimal = (name[i] == '.' || name[i] == ',') && all_digits(number) && digit_follows;
    if (name[i] == '+' && number.ends_with('e') && digit_follows) continue;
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

/// `250k`, `433.92mhz`, `2m4` with the prefix for a decimal point, or osmocom's `f4.3392e08` and `s2.5e05`.
std::optional<Quantity> read_quantity(const std::string& token) {
  if ((token.starts_with('f') || token.starts_with('s')) && token.find('e') != std::string::npos &&
      token.find('.') != std::string::npos) {
    const double value = to_number(token.substr(1)).value_or(0);
    return value > 0 ? std::optional(Quantity{value, 0, token[0] == 'f' ? "hz" : "sps"}) : std::nullopt;
  }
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

struct NamedTime {
  double utc = 0;
  std::string_view rest;  ///< Of the name, after the time.
};

/// In the pattern, `_` stands for anything but a digit, and each letter for a digit of its field.
std::optional<CivilTime> match_time(std::string_view text, std::string_view pattern) {
  constexpr std::string_view letters = "YMDhms";
  if (text.size() < pattern.size() || all_digits(text.substr(pattern.size(), 1))) return {};
  std::array<int, letters.size()> fields{};
  for (size_t i = 0; i < pattern.size(); ++i) {
    if (all_digits(text.substr(i, 1)) == (pattern[i] == '_')) return {};
    if (pattern[i] == '_') continue;
    int& field = fields.at(letters.find(pattern[i]));
    field = 10 * field + (text[i] - '0');
  }
  return CivilTime{fields[0], fields[1], fields[2], fields[3], fields[4], double(fields[5])};
}

/// A time is in `zone` unless `Z` or `UTC` follows it.
std::optional<NamedTime> read_start(std::string_view name, Zone zone) {
  for (size_t at = 0; at < name.size(); ++at) {
    if (at > 0 && all_digits(name.substr(at - 1, 1))) continue;
    for (const std::string_view pattern : {"YYYYMMDD_hhmmss", "YYYYMMDDhhmmss", "YYYY_MM_DD_hh_mm_ss",
                                           "YYYY_MM_DD_hhmmss", "hh_mm_ss_DD_MM_YYYY"}) {
      const auto time = match_time(name.substr(at), pattern);
      if (!time) continue;
      const std::string_view rest = name.substr(at + pattern.size());
      const std::string_view mark = rest.substr(std::min(rest.size(), rest.find_first_not_of(".0123456789")));
      const bool utc = mark.starts_with('z') || mark.substr(0, 4).find("utc") != std::string_view::npos;
      if (const auto start = to_utc(*time, utc ? Zone::utc : zone)) return NamedTime{*start, rest};
    }
  }
  return {};
}

std::optional<SampleFormat> read_format(const Tokens& tokens) {
  std::optional<SampleFormat> format;
  for (size_t i = 1; i < tokens.size(); ++i) {
    // Short names such as `s8` count only as the extension.
    const std::string& token = tokens[i];
    const bool telling =
        token.size() > 2 && token.size() < 5 && token[0] == 'c' && !all_digits(token.substr(1));
    if (const auto found = find_format(token); found && (telling || i + 1 == tokens.size())) format = found;
  }
  return format;
}

/// Shares out the numbers that have a prefix and no unit, such as `433.92M` and `250k`.
void place_bare_numbers(const std::vector<Quantity>& bare, NameFacts& facts) {
  if (bare.empty()) return;
  const Quantity& largest = *std::ranges::max_element(bare, {}, &Quantity::value);
  const Quantity& smallest = *std::ranges::min_element(bare, {}, &Quantity::value);
  if (facts.rate_hz) {
    if (!facts.center_hz && largest.value > *facts.rate_hz) facts.center_hz = largest.value;
  } else if (facts.center_hz || (bare.size() == 1 && smallest.prefix == 'k')) {
    facts.rate_hz = bare.back().value;
  } else if (smallest.value < largest.value &&
             (smallest.prefix == 'k' || (bare.size() == 2 && &largest < &smallest))) {
    facts.center_hz = largest.value;
    facts.rate_hz = smallest.value;
  } else {
    facts.unclear_hz = bare.back().value;
  }
}

void read_frequencies(const Tokens& tokens, NameFacts& facts) {
  std::vector<Quantity> bare;
  for (size_t i = 0; i < tokens.size(); ++i) {
    const auto quantity = read_quantity(tokens[i]);
    if (!quantity || !(quantity->unit.empty() || is_one_of(quantity->unit, "hz sps"))) continue;
    const std::string label = i > 0 ? tokens[i - 1] : "";
    if (is_one_of(label, "bw bandwidth span")) continue;
    if (quantity->unit == "sps" || is_one_of(label, "fs sr rate srate samplerate")) {
      facts.rate_hz = quantity->value;
    } else if (quantity->unit == "hz") {
      // Of two, the smaller is a rate or a bandwidth.
      facts.center_hz = std::max(quantity->value, facts.center_hz.value_or(0));
    } else {
      bare.push_back(*quantity);
    }
  }
  place_bare_numbers(bare, facts);
}

/// The place of the first token that is a whole number and this unit, or the count of tokens.
size_t find_whole(const Tokens& tokens, std::string_view unit) {
  const auto matches = [&](std::string_view token) {
    return token.ends_with(unit) && all_digits(token.substr(0, token.size() - unit.size()));
  };
  return size_t(std::ranges::find_if(tokens, matches) - tokens.begin());
}

/// After the time, kiwirecorder writes `Z_77500_NAME_iq`, and a KiwiSDR's page `Z_77.50_iq`, in kilohertz.
std::optional<double> kiwi_center_hz(std::string_view after_time) {
  const Tokens tokens = name_tokens(std::string(after_time));
  if (tokens.size() < 4 || tokens[0] != "z" || tokens[tokens.size() - 2] != "iq") return {};
  return to_number(all_digits(tokens[1]) ? tokens[1] : tokens[1] + "e3");
}

}  // namespace

std::filesystem::path without_packing(std::filesystem::path path) {
  while (is_one_of(lower(path.extension().string()), ".gz .xz .bz2 .zst .zstd .zip")) path.replace_extension();
  return path;
}

NameFacts read_file_name(std::string_view name) {
  const std::string plain = without_urh_spelling(lower(without_packing(name).string()));
  const Tokens tokens = name_tokens(plain);
  const auto gqrx = std::ranges::find(tokens, "gqrx");
  // SatDump and gamutRF both give whole hertz and samples a second, and name a format after one component.
  const size_t hz = find_whole(tokens, "hz");
  const bool in_whole_units = hz < tokens.size() && find_whole(tokens, "sps") < tokens.size();
  const auto start = read_start(plain, gqrx != tokens.end() || in_whole_units ? Zone::utc : Zone::local);

  NameFacts facts{.format = read_format(tokens)};
  if (start) facts.start_utc = start->utc;
  if (tokens.end() - gqrx >= 6 && gqrx[5] == "fc")
    return {facts.format.value_or(cf32_format), to_number(gqrx[4]), to_number(gqrx[3]), {}, facts.start_utc};
  read_frequencies(tokens, facts);
  if (start && !facts.center_hz) facts.center_hz = kiwi_center_hz(start->rest);
  if (in_whole_units) {
    if (facts.format && !tokens.back().starts_with('r')) facts.format->real = false;
    constexpr size_t unix_time_digits = 10;
    if (!start && hz > 0 && tokens[hz - 1].size() == unix_time_digits && all_digits(tokens[hz - 1]))
      facts.start_utc = to_number(tokens[hz - 1]);
  }
  return facts;
}

}  // namespace mpsense

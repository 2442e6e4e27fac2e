#include "core/sources/power_log/log_cells.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>
#include <string>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/power_log/log_hints.h"

namespace mpsense {
namespace {

/// Powers are held as floats, which a sum of levels further from 0 dB could overflow.
constexpr double widest_level_db = 250;

Cells split_at(std::string_view line, char separator) {
  Cells cells;
  bool quoted = false;
  for (size_t begin = 0, end = 0; end <= line.size(); ++end) {
    if (end < line.size() && line[end] == '"') quoted = !quoted;
    if (end < line.size() && (quoted || line[end] != separator)) continue;
    std::string_view cell = trim(line.substr(begin, end - begin));
    if (cell.size() >= 2 && cell.starts_with('"') && cell.ends_with('"'))
      cell = trim(cell.substr(1, cell.size() - 2));
    if (!cell.empty() || (!cells.empty() && separator != ' ')) cells.push_back(cell);
    begin = end + 1;
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// East Asian keyboards type digits and signs at full width. In UTF-8 their last bytes are in ASCII's order.
std::string with_narrow_digits(std::string_view cell) {
  constexpr std::string_view wide_prefix = "\xEF\xBC";
  constexpr int wide_offset = 0x60;
  std::string text(cell);
  for (size_t at = text.find(wide_prefix); at != std::string::npos && at + 2 < text.size();
       at = text.find(wide_prefix, at))
    text.replace(at, 3, 1, char(static_cast<unsigned char>(text[at + 2]) - wide_offset));
  return text;
}

/// In lower case, with `u` for both of Unicode's micro signs.
std::string plain_words(std::string_view text) {
  std::string words = lower(text);
  for (const std::string_view micro : {"\u00B5", "\u03BC"}) {
    for (size_t at = words.find(micro); at != std::string::npos; at = words.find(micro, at))
      words.replace(at, micro.size(), "u");
  }
  return words;
}

std::optional<LevelScale> level_scale_of(std::string_view unit) {
  // A volt across 50 ohms is 20 mW.
  constexpr double dbv_in_dbm = dbuv_in_dbm + 120;
  static const std::map<std::string_view, LevelScale> scales{{"dbm", {0, 0}},
                                                             {"dbmw", {0, 0}},
                                                             {"dbw", {0, 30}},
                                                             {"dbuv", {0, dbuv_in_dbm}},
                                                             {"dbmv", {0, dbv_in_dbm - 60}},
                                                             {"dbv", {0, dbv_in_dbm}},
                                                             {"mw", {10, 0}},
                                                             {"w", {10, 30}},
                                                             {"watt", {10, 30}},
                                                             {"watts", {10, 30}},
                                                             {"v", {20, dbv_in_dbm}},
                                                             {"volt", {20, dbv_in_dbm}},
                                                             {"volts", {20, dbv_in_dbm}},
                                                             {"mv", {20, dbv_in_dbm - 60}},
                                                             {"uv", {20, dbuv_in_dbm}}};
  if (const auto found = scales.find(unit); found != scales.end()) return found->second;
  // Field strengths and densities are no powers, so they stay on their own scale.
  for (const std::string_view other : {"db", "dbfs", "dbc", "dbua", "dbuvm"}) {
    if (unit == other) return LevelScale();
  }
  return unit.starts_with("db") && unit.find('/') != std::string_view::npos ? std::optional(LevelScale())
                                                                            : std::nullopt;
}

}  // namespace

Cells split_cells(std::string_view line) {
  for (const char separator : {';', '\t', '|', ',', ' '}) {
    if (line.find(separator) == std::string_view::npos) continue;
    Cells cells = split_at(line, separator);
    // Two numbers with a space between them may have decimal commas.
    if (separator == ',' && cells.size() == 3 && cells[1].find(" -") != std::string_view::npos) continue;
    if (cells.size() != 1) return cells;
  }
  return split_at(line, ',');
}

std::optional<double> cell_number(std::string_view cell) {
  if (const auto number = to_number(cell)) return number;
  constexpr size_t longest_number = 40;
  if (cell.size() > longest_number) return std::nullopt;
  std::string text = lower(with_narrow_digits(cell));
  std::erase_if(text, [](char c) { return c == ' ' || c == '\''; });
  const std::string_view unit = unit_after_number(text);
  if (is_unit(unit)) text.resize(text.size() - unit.size());
  if (text.starts_with('(') && text.ends_with(')')) text = '-' + text.substr(1, text.size() - 2);
  if (text.ends_with('-')) text = '-' + text.substr(0, text.size() - 1);
  // The last mark is the decimal one, unless it comes several times.
  if (const size_t last = text.find_last_of(".,"); last != std::string::npos) {
    const bool decimal = std::ranges::count(text, text[last]) == 1;
    if (!decimal && text.size() - last != 4) return std::nullopt;
    if (decimal) text[last] = '\n';
    std::erase_if(text, [](char c) { return c == '.' || c == ','; });
    std::ranges::replace(text, '\n', '.');
  }
  return to_number(text);
}

float plausible_level(double db) {
  return std::abs(db) < widest_level_db ? float(db) : NAN;
}

float cell_level(std::string_view cell) {
  return plausible_level(cell_number(cell).value_or(NAN));
}

std::optional<double> named_unit_hz(std::string_view text) {
  const std::string name = lower(text);
  const size_t at = name.find("hz");
  if (at == std::string::npos) return std::nullopt;
  const char prefix = at > 0 ? name[at - 1] : ' ';
  if (prefix == '/') return std::nullopt;
  return prefix == 'g' ? 1e9 : prefix == 'm' ? 1e6 : prefix == 'k' ? 1e3 : 1;
}

std::optional<LevelScale> named_level_scale(std::string_view text) {
  std::string words = plain_words(text);
  // As in `dB(uV)`.
  if (const size_t at = words.find("db("); at != std::string::npos) words.erase(at + 2, 1);
  const auto is_no_letter = [](char c) { return (c < 'a' || c > 'z') && c != '/'; };
  std::ranges::replace_if(words, is_no_letter, ' ');
  const auto each = split(words, " ");
  for (const std::string_view word : std::views::reverse(each)) {
    if (const auto scale = level_scale_of(word)) return scale;
  }
  return std::nullopt;
}

std::string_view unit_after_number(std::string_view cell) {
  const size_t last = cell.find_last_of("0123456789");
  return last == std::string_view::npos ? "" : trim(cell.substr(last + 1));
}

bool is_unit(std::string_view text) {
  const std::string unit = plain_words(text);
  return unit == "hz" || unit == "khz" || unit == "mhz" || unit == "ghz" || level_scale_of(unit);
}

bool mentions(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](auto word) { return text.find(word) != std::string_view::npos; });
}

}  // namespace mpsense

#include "core/sources/power_log/log_cells.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "core/base/text.h"
#include "core/base/units.h"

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
  for (const std::string_view unit : {"ghz", "mhz", "khz", "hz", "dbfs", "dbm", "db"}) {
    if (text.ends_with(unit)) text.resize(text.size() - unit.size());
  }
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

}  // namespace mpsense

#include "core/formats/markup.h"

#include <fmt/format.h>
#include <algorithm>
#include <map>

#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr std::string_view page_style =
    R"(:root{--free:#3fae86;--busy:#b3400c;--rare:#f0d264;--unknown:#c9cdd2;print-color-adjust:exact;-webkit-print-color-adjust:exact}
body{font:15px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:1160px;margin:2em auto;padding:0 1em}
h1{font-size:1.7em;line-height:1.2;margin:0 0 .2em;overflow-wrap:anywhere}h2{font-size:1.3em;margin:1.5em 0 .4em;border-bottom:1px solid #ccc}
h3{font-size:1.05em;margin:1.3em 0 .2em}p{max-width:56em;margin:.4em 0}.lead{font-size:1.1em;color:#444}
svg{max-width:100%;height:auto;vertical-align:top}svg.wide{width:100%}figure{margin:1em 0}figcaption,.note{font-size:.9em;color:#555}
.conclusion div{display:flex;gap:1em;margin:.5em 0;padding:.5em .8em;background:#f6f7f9;border-left:.45em solid var(--kind)}
dt{flex:0 0 5.2em;font-weight:bold}dd{margin:0;overflow-wrap:anywhere}
.free{--kind:var(--free)}.busy{--kind:var(--busy)}.partly{--kind:#e69f00}.skirt{--kind:#b4e0cf}.unknown{--kind:var(--unknown)}.new{--kind:#0b4f8a}
.table{overflow-x:auto}table{border-collapse:collapse;margin:.8em 0;font-size:.93em;font-variant-numeric:tabular-nums}
th,td{padding:.2em .9em .2em .4em;text-align:left;vertical-align:top}td{white-space:nowrap}td.long{white-space:normal;overflow-wrap:anywhere;min-width:14em}
th{border-bottom:2px solid #999;vertical-align:bottom}tbody tr:nth-child(even){background:#f4f6f8}tr[class] td:first-child{box-shadow:inset .45em 0 var(--kind);padding-left:1em}
.hours{font-size:.8em}.hours th+th,.hours td+td{padding:.1em 0;width:2.5em;text-align:center}
@page{margin:14mm}
@media print{body{font-size:9pt;margin:0;padding:0;max-width:none}.table{overflow:visible}
h2,h3,h2+p,h3+p{break-after:avoid}figure,tr,.conclusion div{break-inside:avoid}})";

size_t columns_of(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (uint8_t(byte) & 0xC0U) != 0x80; });
}

}  // namespace

std::string escape_html(std::string_view text) {
  static const std::map<char, std::string_view> entities{
      {'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}, {'\'', "&#39;"}};
  std::string escaped;
  for (const char& letter : printable(text))
    escaped += entities.contains(letter) ? entities.at(letter) : std::string_view(&letter, 1);
  return escaped;
}

std::string escape_csv(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0 && !to_number(text);
  if (!formula && text.find_first_of(",;\"\n\r") == std::string_view::npos) return std::string(text);
  std::string quoted = formula ? "\"'" : "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

void drop_empty_columns(Table& table) {
  for (size_t column = table[0].size(); column-- > 0;) {
    if (std::any_of(table.begin() + 1, table.end(), [&](const auto& row) { return !row[column].empty(); }))
      continue;
    for (auto& row : table) row.erase(row.begin() + long(column));
  }
}

std::string table_html(const Table& table, const std::vector<std::string>& kinds) {
  // Figures and times are kept on one line, and sentences are not.
  constexpr size_t longest_unbroken = 28;
  std::string html = "<div class=\"table\"><table>";
  for (size_t i = 0; i < table.size(); ++i) {
    std::string cells;
    for (const std::string& cell : table[i]) {
      cells += fmt::format("<{0}{1}>{2}</{0}>", i == 0 ? "th" : "td",
                           columns_of(cell) > longest_unbroken ? " class=\"long\"" : "", escape_html(cell));
    }
    const std::string kind =
        i > 0 && i <= kinds.size() ? fmt::format(" class=\"{}\"", escape_html(kinds[i - 1])) : "";
    html += i == 0 ? fmt::format("<thead><tr>{}</tr></thead>\n", cells)
                   : fmt::format("<tr{}>{}</tr>\n", kind, cells);
  }
  return html + "</table></div>\n";
}

std::string table_text(const Table& table) {
  std::map<size_t, size_t> widths;
  for (const auto& row : table) {
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], columns_of(row[i]));
  }
  std::string text;
  for (const auto& row : table) {
    for (size_t i = 0; i < row.size(); ++i)
      text += printable(row[i]) + std::string(widths[i] + 2 - columns_of(row[i]), ' ');
    text.erase(text.find_last_not_of(' ') + 1) += '\n';
  }
  return text;
}

std::string table_csv(const Table& table) {
  std::string text;
  for (std::vector<std::string> row : table) {
    std::ranges::transform(row, row.begin(), escape_csv);
    text += join(row, ",") + '\n';
  }
  return text;
}

std::string html_page(std::string_view title, std::string_view body) {
  return fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" "
      "content=\"width=device-width\">\n"
      "<title>{0}</title><style>{1}</style>\n<h1>{0}</h1>\n{2}</html>\n",
      escape_html(title), page_style, body);
}

}  // namespace mpsense

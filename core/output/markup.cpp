#include "core/output/markup.h"

#include <fmt/format.h>
#include <algorithm>
#include <map>

#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr std::string_view page_style =
    R"(body{font:15px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:1160px;margin:2em auto;padding:0 1em}
h2{margin:1.6em 0 .3em;border-bottom:1px solid #ccc}p{max-width:52em}svg{max-width:100%;height:auto;vertical-align:top}
table{border-collapse:collapse;margin:.8em 0;font-variant-numeric:tabular-nums}th,td{padding:.2em .9em .2em .4em;text-align:left;vertical-align:top}
th{border-bottom:2px solid #999}tr:nth-child(even){background:#f4f6f8})";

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

std::string table_html(const Table& table) {
  std::string html = "<table>";
  for (const auto& row : table) {
    html += "<tr>";
    for (const std::string& cell : row)
      html += fmt::format("<{0}>{1}</{0}>", &row == table.data() ? "th" : "td", escape_html(cell));
    html += "</tr>\n";
  }
  return html + "</table>\n";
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

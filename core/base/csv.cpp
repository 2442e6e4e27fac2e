#include "core/base/csv.h"

#include <algorithm>

#include "core/base/text.h"

namespace mpsense {
namespace {

std::vector<CsvRow> split_rows(std::string_view text, char separator) {
  std::vector<CsvRow> rows;
  size_t line = 1;
  for (size_t at = 0; at < text.size(); ++at, ++line) {
    if (text[at] == '#') {
      at = std::min(text.find('\n', at), text.size());
      continue;
    }
    CsvRow row{line, {""}};
    for (bool quoted = false; at < text.size() && (quoted || text[at] != '\n'); ++at) {
      std::string& field = row.fields.back();
      line += size_t(text[at] == '\n');
      if (quoted && text.substr(at, 2) == "\"\"") {
        field += text[at++];
      } else if (text[at] == '"' && (quoted || trim(field).empty())) {
        quoted = !quoted;
      } else if (text[at] == separator && !quoted) {
        row.fields.emplace_back();
      } else {
        field += text[at];
      }
    }
    for (std::string& field : row.fields) field = std::string(trim(field));
    if (!std::ranges::all_of(row.fields, &std::string::empty)) rows.push_back(std::move(row));
  }
  return rows;
}

}  // namespace

Csv parse_csv(std::string_view text) {
  char best = ',';
  long most = 0;
  // The comma comes last, since it may be a decimal one.
  for (const char separator : {';', '\t', '|', ','}) {
    const long count = std::ranges::count_if(split_rows(text.substr(0, 1U << 16U), separator),
                                             [](const CsvRow& row) { return row.fields.size() > 1; });
    if (count <= most) continue;
    most = count;
    best = separator;
  }
  return {best, split_rows(text, best)};
}

}  // namespace mpsense

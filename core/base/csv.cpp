#include "core/base/csv.h"

#include <algorithm>

#include "core/base/text.h"

namespace mpsense {
namespace {

std::vector<CsvRow> split_rows(std::string_view text, char separator) {
  std::vector<CsvRow> rows;
  size_t line = 1;
  for (size_t at = 0; at < text.size(); ++at, ++line) {
    CsvRow row{line, {""}, text[at] == '#'};
    // A quote in a comment need not be closed.
    for (bool quoted = false; at < text.size() && ((quoted && !row.hashed) || text[at] != '\n'); ++at) {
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

Csv parse_csv(std::string_view text, Hashes hashes) {
  char best = ',';
  long most = 0;
  // The comma comes last, since it may be a decimal one.
  for (const char separator : {';', '\t', '|', ','}) {
    const long count =
        std::ranges::count_if(split_rows(text.substr(0, 1U << 16U), separator), [&](const CsvRow& row) {
          return row.fields.size() > 1 &&
                 (!row.hashed || (hashes == Hashes::kept && !row.fields[0].starts_with("# ")));
        });
    if (count <= most) continue;
    most = count;
    best = separator;
  }
  Csv csv{best, split_rows(text, best)};
  if (hashes == Hashes::left_out) std::erase_if(csv.rows, [](const CsvRow& row) { return row.hashed; });
  return csv;
}

}  // namespace mpsense

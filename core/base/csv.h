#pragma once

#include <string>
#include <vector>

namespace mpsense {

struct CsvRow {
  size_t line = 0;
  std::vector<std::string> fields;  ///< Trimmed.
};

struct Csv {
  char separator = ',';
  std::vector<CsvRow> rows;
};

/// Splits decoded text at semicolons, tabs, bars or commas, whichever most rows have. Quoted fields may hold
/// anything. Empty rows, and lines that start with `#`, are left out.
[[nodiscard]] Csv parse_csv(std::string_view text);

}  // namespace mpsense

#pragma once

#include <string>
#include <vector>

namespace mpsense {

struct CsvRow {
  size_t line = 0;
  std::vector<std::string> fields;  ///< Trimmed.
  bool hashed = false;              ///< Its line starts with `#`, as a comment does.
};

struct Csv {
  char separator = ',';
  std::vector<CsvRow> rows;
};

enum class Hashes { left_out, kept };

/// Splits decoded text at semicolons, tabs, bars or commas, whichever most rows have. Quoted fields may hold
/// anything. Empty rows are left out.
[[nodiscard]] Csv parse_csv(std::string_view text, Hashes hashes = Hashes::left_out);

}  // namespace mpsense

#pragma once

#include <filesystem>
#include <vector>

namespace mpsense {

struct NumberRow {
  size_t line = 0;
  std::vector<double> values;
};

/// Reads numbers as editors and spreadsheets save them: in any encoding, separated by lines, commas,
/// semicolons, tabs or spaces, with `#` comments, empty rows and title lines. A decimal comma is understood
/// where semicolons or tabs separate. Throws an Error with the line for anything else, such as an empty cell.
/// The limit is 16 MB.
[[nodiscard]] std::vector<NumberRow> read_number_rows(const std::filesystem::path& path);

}  // namespace mpsense

#pragma once

#include <string>
#include <vector>

namespace mpsense {

[[nodiscard]] std::string escape_html(std::string_view text);
/// Quotes a field where needed, and keeps a spreadsheet from running it as a formula.
[[nodiscard]] std::string escape_csv(std::string_view text);

/// Rows of plain text. The first is the heading.
using Table = std::vector<std::vector<std::string>>;
[[nodiscard]] std::string table_html(const Table& table);
[[nodiscard]] std::string table_text(const Table& table);
[[nodiscard]] std::string table_csv(const Table& table);

/// A whole page that needs no other file. `title` is plain text, and `body` is HTML.
[[nodiscard]] std::string html_page(std::string_view title, std::string_view body);

}  // namespace mpsense

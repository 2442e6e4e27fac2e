#pragma once

#include <string>
#include <vector>

namespace mpsense {

[[nodiscard]] std::string escape_html(std::string_view text);
/// Quotes a field where needed, and keeps a spreadsheet from running it as a formula.
[[nodiscard]] std::string escape_csv(std::string_view text);

/// Rows of plain text. The first is the heading.
using Table = std::vector<std::vector<std::string>>;
/// Takes out the columns that have nothing but a heading.
void drop_empty_columns(Table& table);
/// `kinds` gives the rows after the heading their CSS classes.
[[nodiscard]] std::string table_html(const Table& table, const std::vector<std::string>& kinds = {});
[[nodiscard]] std::string table_text(const Table& table);
[[nodiscard]] std::string table_csv(const Table& table);

/// A whole page that needs no other file. `title` is plain text, and `body` is HTML.
[[nodiscard]] std::string html_page(std::string_view title, std::string_view body);

}  // namespace mpsense

#include "core/base/number_file.h"

#include <algorithm>
#include <utility>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// Finds the cells of a table that were left empty. Skipping one would shift every number after it. An empty
/// column before or after all the numbers is only a spreadsheet's margin.
class EmptyCells {
 public:
  explicit EmptyCells(std::string name) : name_(std::move(name)) {}

  void check(std::string_view line, size_t number) {
    const bool tabs_align = line.find_first_of(",;|") != std::string_view::npos;
    const auto cells = split(line, tabs_align ? ",;|" : "\t", true);
    const auto filled = [](std::string_view cell) {
      return cell.find_first_not_of(" \t\"'[]") != std::string_view::npos;
    };
    const auto first = std::ranges::find_if(cells, filled);
    const auto last = std::find_if(cells.rbegin(), cells.rend(), filled).base();
    const Shape shape{number, size_t(first - cells.begin()), size_t(last - cells.begin()), cells.size()};
    if (!std::all_of(first, last, filled)) fail(number);
    if (before_.cells == shape.cells && before_.first != shape.first)
      fail(before_.first > shape.first ? before_.line : number);
    if (before_.cells == shape.cells && before_.end < shape.end) fail(before_.line);
    before_ = shape;
  }

  [[noreturn]] void fail(size_t line) const {
    throw Error("{}:{}: has an empty cell; fill it in, or remove it", name_, line);
  }

 private:
  struct Shape {
    size_t line = 0;
    size_t first = 0;
    size_t end = 0;
    size_t cells = 0;
  };

  std::string name_;
  Shape before_;
};

/// Whether a cell is a spreadsheet's or a program's word for a missing number, and so no title or comment.
bool marks_missing_number(std::string_view cell) {
  const auto marks = split("nan inf n/a na null none #n/a #div/0! #value! #ref! #name? #num! #null!", " ");
  return std::ranges::count(marks, lower(cell)) > 0;
}

}  // namespace

std::vector<NumberRow> read_number_rows(const std::filesystem::path& path) {
  constexpr size_t most_titles = 3;
  const std::string text = read_text(path);
  std::vector<NumberRow> rows;
  size_t number = 0;
  size_t titles = 0;
  size_t blank = 0;  // The last empty line.
  bool warned = false;
  EmptyCells empty_cells(path);
  for (const std::string_view whole_line : split(text, "\n", true)) {
    ++number;
    for (const std::string_view cell : split(whole_line, ",;\t\"")) {
      if (cell.starts_with('#') && marks_missing_number(cell))
        throw Error("{}:{}: '{}' is not a finite number", path.string(), number, cell);
    }
    std::string line(whole_line.substr(0, whole_line.find('#')));
    if (line.find_first_of(";\t") != std::string::npos && line.find(", ") == std::string::npos &&
        line.find(",\t") == std::string::npos)
      std::ranges::replace(line, ',', '.');
    const auto fields = split(line, ",;\t \"'|[]");
    // That is how a CSV writer marks an empty cell in a single column.
    if (line == R"("")" && (titles > 0 || !rows.empty())) empty_cells.fail(number);
    if (whole_line.empty()) blank = number;
    if (fields.empty()) continue;
    if (rows.empty() && std::isalpha(uint8_t(fields[0][0])) != 0 && !marks_missing_number(fields[0]) &&
        ++titles <= most_titles) {
      if (to_number(fields.back()))
        log_warning("{}:{}: taking '{}' for a title", path.string(), number, excerpt(line));
      continue;
    }
    if (blank + 1 == number && !rows.empty() && rows.back().line + 1 == blank && fields.size() == 1 &&
        !std::exchange(warned, true))
      log_warning("{}:{}: skipping an empty line in the column; check that no number is missing", path.string(),
                  number - 1);
    empty_cells.check(line, number);
    NumberRow& row = rows.emplace_back(NumberRow{number});
    for (const std::string_view field : fields) {
      const auto value = to_number(field);
      if (!value) throw Error("{}:{}: '{}' is not a finite number", path.string(), number, excerpt(field));
      row.values.push_back(*value);
    }
  }
  if (rows.empty()) throw Error("{}: holds no numbers", path.string());
  return rows;
}

}  // namespace mpsense

#include "core/sources/power_log/table_blocks.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/power_log/row_readers.h"

namespace mpsense {
namespace {

constexpr size_t most_table_values = 1U << 24U;
/// FieldFox writes its heading four lines above the first row.
constexpr size_t lines_kept_above = 8;
constexpr size_t longest_heading = 1U << 16U;

bool is_table_comment(std::string_view line) {
  return line.starts_with('#') || line.starts_with('!') || line.starts_with('%');
}

Cells table_cells(std::string_view line) {
  if (is_table_comment(line)) return {line};
  // Anritsu numbers its points: `P_17=-98.2 , 470.85 MHz`.
  const size_t after_name = line.starts_with("P_") ? line.find_first_not_of("0123456789", 2) : 0;
  if (after_name > 0 && after_name < line.size()) line.remove_prefix(after_name + 1);
  Cells cells = split_cells(line);
  // A tinySA puts a comma after the frequency, and spaces between its traces.
  if (cells.size() == 2 && cells[1].find(' ') != std::string_view::npos && to_number(cells[0])) {
    const Cells levels = split(cells[1], " ");
    const auto is_level = [](std::string_view cell) { return mentions(cell, {"."}) && to_number(cell); };
    if (std::ranges::all_of(levels, is_level)) {
      cells.pop_back();
      cells.insert(cells.end(), levels.begin(), levels.end());
    }
  }
  return cells;
}

std::optional<size_t> first_of_two_numbers(const Cells& cells) {
  const auto is_number = [](std::string_view cell) { return cell_number(cell).has_value(); };
  const auto first = std::ranges::find_if(cells, is_number);
  if (first == cells.end() || std::none_of(first + 1, cells.end(), is_number)) return std::nullopt;
  return size_t(first - cells.begin());
}

/// A number's unit may follow it in its cell or, as Rigol writes it, in the next.
double read_table_cell(const Cells& cells, size_t index, TableColumn& column) {
  if (index >= cells.size() || cells[index].empty()) return NAN;
  const std::optional<double> number = cell_number(cells[index]);
  if (!number) return HUGE_VAL;
  std::string_view unit = unit_after_number(cells[index]);
  if (unit.empty() && index + 1 < cells.size()) unit = cells[index + 1];
  if (unit.empty() || std::isalpha(static_cast<unsigned char>(unit[0])) == 0 || !is_unit(unit)) return *number;
  if (const auto unit_hz = named_unit_hz(unit)) {
    column.in_hz = true;
    return *number * *unit_hz;
  }
  if (!column.scale) column.scale = named_level_scale(unit);
  return *number;
}

}  // namespace

TableBlocks::TableBlocks(LogLines& lines, size_t most_bytes, Visit visit, Fault fault)
    : name_(lines.input().name), visit_(std::move(visit)), fault_(std::move(fault)) {
  // Settings may have two numbers too, but they do not come in a long run.
  size_t longest = 0;
  size_t run = 0;
  std::optional<size_t> before;
  for (size_t i = 0, bytes = 0; bytes < most_bytes && lines.ahead(i) != nullptr; ++i) {
    const std::string& line = *lines.ahead(i);
    bytes += line.size() + 1;
    const Cells cells = table_cells(line);
    if (cells.empty()) continue;
    const std::optional<size_t> first = first_of_two_numbers(cells);
    run = first == std::exchange(before, first) && first ? run + 1 : size_t(first.has_value());
    if (run <= longest) continue;
    longest = run;
    first_number_ = *first;
  }
}

void TableBlocks::add(std::string_view line) {
  ++line_;
  const Cells cells = table_cells(line);
  if (cells.empty()) return;
  if (first_of_two_numbers(cells) != first_number_) {
    add_text(line, cells);
    return;
  }
  begin_row(cells.size());
  std::vector<TableColumn>& columns = block_.columns;
  values_ += (std::max(columns.size(), cells.size()) - columns.size()) * block_.rows +
             std::max(columns.size(), cells.size());
  if (block_.rows == most_sweep_bins || values_ > most_table_values)
    throw Error("{}: a table may have {} rows and {} cells", name_, most_sweep_bins, most_table_values);
  if (cells.size() > columns.size()) columns.resize(cells.size(), {std::vector<double>(block_.rows, NAN)});
  for (size_t i = 0; i < columns.size(); ++i)
    columns[i].values.push_back(read_table_cell(cells, i, columns[i]));
  ++block_.rows;
}

void TableBlocks::add_text(std::string_view line, const Cells& cells) {
  settings_.read(line);
  const auto first = static_cast<unsigned char>(cells[0].empty() ? ' ' : cells[0][0]);
  const bool has_level = cells.size() > 1 && cell_number(cells[1]).has_value();
  const bool damaged =
      !is_table_comment(line) && std::isalpha(first) == 0 && (has_level || std::isdigit(first) != 0);
  word_lines_ += size_t(!damaged);
  if (damaged && word_lines_ == 0 && block_.rows > 0) {
    fault_(line_, line);
    return;
  }
  if (texts_.size() == lines_kept_above) texts_.pop_front();
  texts_.push_back({line_, std::string(line.substr(0, longest_heading)), damaged});
}

void TableBlocks::begin_row(size_t width) {
  const bool is_new = block_.rows == 0 || word_lines_ > 1 || (word_lines_ == 1 && width != width_);
  if (is_new) {
    close_block();
    block_.first_line = line_;
    block_.settings = settings_;
    for (const Text& each : texts_) block_.above.push_back(each.text);
  }
  for (const Text& each : texts_) {
    // Above a block, only the line next to it can be a lost row: a setting may start with a digit too.
    const bool lost = is_new ? each.damaged && each.line + 1 == line_ && mentions(each.text, {"-"})
                             : !is_table_comment(each.text) && mentions(each.text, {"-"});
    if (lost) fault_(each.line, each.text);
  }
  texts_.clear();
  word_lines_ = 0;
  width_ = width;
}

void TableBlocks::close_block() {
  if (block_.rows >= fewest_table_rows) {
    visit_(block_);
    visited_ = true;
  } else if (block_.rows > 0 && visited_) {
    fault_(block_.first_line, "");
  }
  block_ = {};
  values_ = 0;
}

void TableBlocks::finish() {
  close_block();
}

}  // namespace mpsense

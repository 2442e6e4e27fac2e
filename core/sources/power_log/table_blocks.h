#pragma once

#include <functional>
#include <vector>

#include "core/sources/power_log/log_lines.h"
#include "core/sources/power_log/table_settings.h"

namespace mpsense {

/// A block of fewer rows is no scan.
inline constexpr size_t fewest_table_rows = 8;

struct TableColumn {
  /// One for each row. NaN stands for an empty cell, and infinity for one that cannot be read.
  std::vector<double> values;
  bool in_hz = false;               ///< Its cells name units of frequency, which have been applied.
  std::optional<LevelScale> scale;  ///< The unit of level that its cells name.
};

/// Rows of numbers, and the text above them. A file has one for each trace that it lists apart.
struct TableBlock {
  std::vector<TableColumn> columns;
  size_t rows = 0;
  size_t first_line = 0;
  std::vector<std::string> above;  ///< The last few lines of text, among which its heading may be.
  TableSettings settings;
};

/// Finds the blocks in the lines that it is given, one after another.
class TableBlocks {
 public:
  using Visit = std::function<void(const TableBlock&)>;
  using Fault = std::function<void(size_t line, std::string_view text)>;

  /// Learns from the first `most_bytes` of `lines` what a row looks like, and takes none of them. `fault` is
  /// told of each line that should have been a row.
  TableBlocks(LogLines& lines, size_t most_bytes, Visit visit, Fault fault);

  /// Throws Error when a block is too large.
  void add(std::string_view line);
  void finish();

 private:
  struct Text {
    size_t line = 0;
    std::string text;
    bool damaged = false;  ///< It looks like a row, and not like words.
  };

  void add_text(std::string_view line, const Cells& cells);
  /// Decides whether the text since the last row has ended the block.
  void begin_row(size_t width);
  void close_block();

  std::string name_;
  Visit visit_;
  Fault fault_;
  size_t first_number_ = 0;  ///< The cell of a row that holds its first number.
  size_t line_ = 0;
  size_t values_ = 0;
  size_t width_ = 0;  ///< Of the last row.
  TableSettings settings_;
  TableBlock block_;
  std::deque<Text> texts_;  ///< The last lines since a row.
  size_t word_lines_ = 0;
  bool visited_ = false;
};

}  // namespace mpsense

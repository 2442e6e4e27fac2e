#include "core/sources/power_log/power_log.h"

#include <algorithm>
#include <utility>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/sources/power_log/row_readers.h"

namespace mpsense {
namespace {

/// Titles and a program's chatter may come before the rows.
constexpr size_t most_lines_looked_at = 200;

enum class TextKind { none, sweep_rows, sweep_table, points, workbench_xml };

/// Looks no further ahead than it must, since the writer may still be running.
TextKind kind_of_text(LogLines& lines) {
  std::vector<std::string> seen;
  for (size_t bytes = 0; seen.size() < most_lines_looked_at && bytes < power_log_head_bytes;) {
    const std::string* line = lines.ahead(seen.size());
    if (line == nullptr) break;
    if (is_sweep_table_heading(*line)) return TextKind::sweep_table;
    if (is_sweep_row(*line)) return TextKind::sweep_rows;
    if (starts_point_block(*line)) return TextKind::points;
    if (line->find("<scan_data_source") != std::string::npos) return TextKind::workbench_xml;
    bytes += seen.emplace_back(*line).size();
  }
  return is_point_list(seen) ? TextKind::points : TextKind::none;
}

TextKind kind_of_head(std::string_view head) {
  LogBytes bytes(log_input_of(head.substr(0, power_log_head_bytes)));
  LogLines lines(bytes);
  return kind_of_text(lines);
}

}  // namespace

bool starts_like_power_log(std::string_view head) {
  return is_binary_log(head) || kind_of_head(head) != TextKind::none;
}

bool is_rtl_power_csv(std::string_view head) {
  return kind_of_head(head) == TextKind::sweep_rows;
}

struct PowerLog::Reading {
  LogBytes bytes;
  LogLines lines{bytes};
  std::unique_ptr<RowReader> reader;
  std::optional<LogRow> first;
};

PowerLog::PowerLog(LogInput input, const LogHints& hints) : reading_(new Reading{LogBytes(std::move(input))}) {
  auto& [bytes, lines, reader, first] = *reading_;
  const std::string& name = bytes.input().name;
  if (bytes.peek(1).empty()) throw Error("{}: the file is empty", name);
  if (is_binary_log(bytes.peek(binary_log_head_bytes))) {
    reader = read_binary_rows(bytes);
  } else {
    const TextKind kind = kind_of_text(lines);
    if (kind == TextKind::workbench_xml)
      throw Error("{}: is Wireless Workbench's own file of a scan; export the scan from there as CSV", name);
    if (kind == TextKind::none) {
      throw Error(
          "{}: is not a log of spectra: it has no rows of date, time, low, high, step, count and levels, "
          "and no two columns of evenly spaced frequencies and levels in dB. If it is a CSV of I and Q, "
          "convert it "
          "with numpy.loadtxt(FILE, delimiter=',').astype('float32').tofile('x.cf32')",
          name);
    }
    if (kind == TextKind::points) reader = read_points(lines, hints);
    if (kind == TextKind::sweep_rows) reader = read_sweep_rows(lines, hints);
    if (kind == TextKind::sweep_table) reader = read_sweep_table(lines, hints);
  }
  first = reader->next();
  if (!first) {
    throw Error("{}: is a log of spectra with no row that can be read: {}", name,
                reader->faults() > 0 ? reader->first_fault() : "it has no evenly spaced frequencies");
  }
}

PowerLog::PowerLog(PowerLog&& other) noexcept = default;
PowerLog& PowerLog::operator=(PowerLog&& other) noexcept = default;
PowerLog::~PowerLog() = default;

std::optional<LogRow> PowerLog::next() {
  if (reading_->first) return std::exchange(reading_->first, std::nullopt);
  RowReader& reader = *reading_->reader;
  std::optional<LogRow> row = reader.next();
  if (!row && reader.faults() > 0)
    log_warning("{}: skipped {} bad rows, the first at {}", input().name, reader.faults(),
                reader.first_fault());
  return row;
}

const LogInput& PowerLog::input() const {
  return reading_->bytes.input();
}

}  // namespace mpsense

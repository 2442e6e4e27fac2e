#include "core/sources/power_log/power_log.h"

#include <algorithm>
#include <utility>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/sources/power_log/row_readers.h"

namespace mpsense {
namespace {

/// Titles and a program's chatter may come before the rows.
constexpr size_t most_lines_looked_at = 200;
/// A log may have a damaged line or two. With more than this, the bytes are samples.
constexpr size_t most_binary_lines = 8;

enum class TextKind { none, sweep_rows, sweep_table, point_blocks, scan_table, workbench_xml };

bool is_binary_line(std::string_view line) {
  return std::ranges::any_of(line, [](unsigned char c) { return c > 0 && c < '\t'; });
}

/// Looks no further ahead than it must, since the writer may still be running.
TextKind kind_of_text(LogLines& lines, size_t table_bytes) {
  size_t binary_lines = 0;
  for (size_t i = 0, bytes = 0; i < most_lines_looked_at && bytes < power_log_head_bytes; ++i) {
    const std::string* line = lines.ahead(i);
    if (line == nullptr) break;
    binary_lines += size_t(is_binary_line(*line));
    if (binary_lines > most_binary_lines) return TextKind::none;
    if (is_sweep_table_heading(*line)) return TextKind::sweep_table;
    if (is_sweep_row(*line)) return TextKind::sweep_rows;
    if (starts_point_block(*line)) return TextKind::point_blocks;
    if (line->find("<scan_data_source") != std::string::npos) return TextKind::workbench_xml;
    bytes += line->size();
  }
  return is_scan_table(lines, table_bytes) ? TextKind::scan_table : TextKind::none;
}

TextKind kind_of_head(std::string_view head) {
  LogBytes bytes(log_input_of(head.substr(0, power_log_head_bytes)));
  LogLines lines(bytes);
  return kind_of_text(lines, power_log_head_bytes);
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
  LogHints hints;
  LogLines lines{bytes};
  std::unique_ptr<RowReader> reader;
  std::optional<LogRow> first;
  bool told_of_negatives = false;
};

PowerLog::PowerLog(LogInput input, const LogHints& hints)
    : reading_(new Reading{LogBytes(std::move(input)), hints}) {
  LogBytes& bytes = reading_->bytes;
  LogLines& lines = reading_->lines;
  std::unique_ptr<RowReader>& reader = reading_->reader;
  const std::string& name = bytes.input().name;
  if (bytes.peek(1).empty()) throw Error("{}: the file is empty", name);
  if (is_binary_log(bytes.peek(binary_log_head_bytes))) {
    reader = read_binary_rows(bytes);
  } else {
    const TextKind kind = kind_of_text(lines, most_settings_bytes);
    if (kind == TextKind::workbench_xml)
      throw Error("{}: is Wireless Workbench's own file of a scan; export the scan from there as CSV", name);
    if (kind == TextKind::none) {
      throw Error(
          "{}: is not a log of spectra: it has no rows of date, time, low, high, step, count and levels, "
          "and no columns of evenly spaced frequencies and levels. If it is a CSV of I and Q, "
          "convert it "
          "with numpy.loadtxt(FILE, delimiter=',').astype('float32').tofile('x.cf32')",
          name);
    }
    if (kind == TextKind::point_blocks) reader = read_point_blocks(lines, hints);
    if (kind == TextKind::scan_table) reader = read_scan_table(lines, hints);
    if (kind == TextKind::sweep_rows) reader = read_sweep_rows(lines, hints);
    if (kind == TextKind::sweep_table) reader = read_sweep_table(lines, hints);
  }
  reading_->first = reader->next();
  if (!reading_->first) {
    throw Error("{}: is a log of spectra with no row that can be read: {}", name,
                reader->faults() > 0 ? reader->first_fault() : "it has no evenly spaced frequencies");
  }
}

PowerLog::PowerLog(PowerLog&& other) noexcept = default;
PowerLog& PowerLog::operator=(PowerLog&& other) noexcept = default;
PowerLog::~PowerLog() = default;

const LogInput& PowerLog::input() const {
  return reading_->bytes.input();
}

LogFacts PowerLog::facts() const {
  LogFacts facts = reading_->reader->facts();
  const LevelUnit unit = reading_->hints.level_unit;
  if (unit == LevelUnit::db) facts.dbm_offset_db.reset();
  if (unit == LevelUnit::dbm || unit == LevelUnit::dbuv)
    facts.dbm_offset_db = unit == LevelUnit::dbm ? 0 : dbuv_in_dbm;
  return facts;
}

std::optional<LogRow> PowerLog::next() {
  RowReader& reader = *reading_->reader;
  std::optional<LogRow> row = reading_->first ? std::exchange(reading_->first, std::nullopt) : reader.next();
  if (!row) {
    if (reader.faults() > 0)
      log_warning("{}: skipped {} bad rows, the first at {}", input().name, reader.faults(),
                  reader.first_fault());
    return row;
  }
  RowLayout& layout = row->layout;
  const double offset_hz = reading_->hints.frequency_offset_hz;
  layout.band = {layout.band.lo_hz + offset_hz, layout.band.hi_hz + offset_hz};
  layout.first_hz += offset_hz;
  if (layout.first_hz < -layout.bin_hz && !std::exchange(reading_->told_of_negatives, true)) {
    log_warning("{}: has negative frequencies, such as {}; {}", input().name, format_hz(layout.first_hz),
                offset_hz == 0 ? "if they are offsets from a centre, give that as --frequency-offset"
                               : "check --frequency-offset");
  }
  return row;
}

}  // namespace mpsense

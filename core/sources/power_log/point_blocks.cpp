// The log of rtl_power_fftw: for each hop, its times, a frequency and a level to a line, and an empty line.

#include <algorithm>
#include <cmath>
#include <deque>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/sources/power_log/log_stamps.h"
#include "core/sources/power_log/point_rows.h"
#include "core/sources/power_log/row_readers.h"

namespace mpsense {
namespace {

class PointBlocks final : public RowReader {
 public:
  PointBlocks(LogLines& lines, const LogHints& hints) : lines_(lines), hints_(hints) {}

  std::optional<LogRow> next() override {
    while (rows_.empty() && lines_.ahead(0) != nullptr) read_block();
    if (rows_.empty()) return std::nullopt;
    LogRow row = std::move(rows_.front());
    rows_.pop_front();
    return row;
  }

  [[nodiscard]] LogFacts facts() const override { return {.written_dates = true}; }

 private:
  void read_block() {
    std::optional<double> start_utc;
    std::optional<double> end_utc;
    std::vector<LogPoint> points;
    std::vector<double> levels;
    for (; lines_.ahead(0) != nullptr; lines_.next()) {
      const std::string& line = *lines_.ahead(0);
      if (!points.empty() && (starts_point_block(line) || (end_utc && line.empty()))) break;
      if (starts_point_block(line)) start_utc = moment_in(line);
      if (line.starts_with("# Acquisition end:")) end_utc = moment_in(line);
      const Cells cells = line.starts_with('#') ? Cells() : split_cells(line);
      if (const auto hz = cells.empty() ? std::nullopt : cell_number(cells[0])) {
        points.push_back({*hz});
        levels.push_back(cells.size() > 1 ? cell_number(cells[1]).value_or(NAN) : NAN);
      } else if (!cells.empty() && !points.empty()) {
        note_fault(
            fmt::format("line {}: '{}' does not start with a frequency", lines_.number() + 1, excerpt(line)));
      }
      if (points.size() > most_sweep_bins)
        throw Error("{}: a hop has more than {} points", lines_.input().name, most_sweep_bins);
    }
    if (points.empty()) return;
    if (!end_utc) {
      note_fault(fmt::format("line {}: the block that ends here has no time", lines_.number()));
      return;
    }
    const LevelScale scale = evident_scale(levels);
    for (size_t i = 0; i < points.size(); ++i) points[i].db = level_in_db(levels[i], scale);
    PointRows made = rows_of_points(std::move(points));
    if (!made.stray_hz.empty())
      note_fault(fmt::format("line {}: the block that ends here has a point out of step", lines_.number()));
    for (LogRow& row : made.rows) {
      RowLayout& layout = row.layout;
      layout.kind = RowKind::hop;
      layout.band = {layout.first_hz, layout.first_hz + double(layout.bins) * layout.bin_hz};
      row.utc = *end_utc;
      row.heard_s = std::max(0.0, *end_utc - start_utc.value_or(*end_utc));
      rows_.push_back(std::move(row));
    }
  }

  std::optional<double> moment_in(std::string_view comment) {
    const auto stamp = read_stamp(trim(comment.substr(comment.find(':') + 1)), "");
    if (!stamp) return std::nullopt;
    return clock_.moment(*stamp, hints_.date_order, hints_.zone == LogZone::local ? Zone::local : Zone::utc);
  }

  LogLines& lines_;
  LogHints hints_;
  LogClock clock_;
  std::deque<LogRow> rows_;
};

}  // namespace

bool starts_point_block(std::string_view line) {
  return line.starts_with("# Acquisition start:");
}

std::unique_ptr<RowReader> read_point_blocks(LogLines& lines, const LogHints& hints) {
  return std::make_unique<PointBlocks>(lines, hints);
}

}  // namespace mpsense

#include "core/output/history/history_reader.h"

#include <cmath>

#include "core/base/error.h"

namespace mpsense {
namespace {

/// For a statement whose parameters are a selection's. The time index finds reports by their start, and none
/// that has samples is longer than its run's interval.
constexpr std::string_view selected =
    "time > ?1 - (SELECT max(86400, coalesce(max(json_extract(settings, '$.interval') + 0), 0)) FROM runs) AND "
    "time < ?2 "
    "AND time + duration_s > ?1 AND hi_hz > ?3 AND lo_hz < ?4";

Statement select(const Database& database, std::string_view columns, const Selection& selection) {
  Statement statement = database.prepare(fmt::format("SELECT {} FROM reports WHERE {}", columns, selected));
  statement.with(selection.from_utc, selection.to_utc, selection.band.lo_hz, selection.band.hi_hz).step();
  return statement;
}

/// Walks a table in order of its first column, beside the reports.
class Rows {
 public:
  Rows(const Database& database, std::string_view sql, double first_id)
      : statement_(database.prepare(sql)), more_(statement_.with(first_id).step()) {}

  template <class Visit>
  void each_of(double id, const Visit& visit) {
    for (; more_ && statement_.number(0) <= id; more_ = statement_.step()) {
      if (statement_.number(0) == id) visit(statement_);
    }
  }

 private:
  Statement statement_;
  bool more_;
};

/// Visits each selected report's id, run and heading, cut to the selection's time.
template <class Start, class Visit>
void each_heading(const Database& database, const Selection& selection, const Start& start,
                  const Visit& visit) {
  const Statement ids = select(database, "min(id), max(id)", selection);
  if (ids.null(0)) return;
  auto rows = start(ids.number(0));
  Statement row = database.prepare(
      "SELECT id, run_id, time, offset_s, duration_s, lo_hz, hi_hz, bin_hz, coverage FROM reports WHERE id "
      "BETWEEN ? AND ? ORDER BY id");
  Report report;
  for (row.with(ids.number(0), ids.number(1)); row.step();) {
    const double late_s = std::max(0.0, selection.from_utc - row.number(2));
    report.utc = row.number(2) + late_s;
    report.offset_s = row.number(3) + late_s;
    report.duration_s = std::min(row.number(4) - late_s, selection.to_utc - report.utc);
    report.span = {row.number(5), row.number(6)};
    report.bin_hz = row.number(7);
    report.coverage = row.number(8);
    if (report.duration_s > 0 && report.span.overlaps(selection.band))
      visit(rows, row.number(0), int64_t(row.number(1)), report);
  }
}

}  // namespace

HistoryReader::HistoryReader(const std::filesystem::path& path)
    : name_(path.string()), database_(path, Database::Access::read) {}

double HistoryReader::end_utc() const {
  return database_.value("SELECT time + duration_s FROM reports ORDER BY time DESC LIMIT 1");
}

Selection HistoryReader::extent(const Selection& selection) const {
  const Statement row =
      select(database_, "min(time), max(time + duration_s), min(lo_hz), max(hi_hz)", selection);
  if (row.null(0)) throw Error("{}: holds no report in that time and band", name_);
  return {std::max(selection.from_utc, row.number(0)), std::min(selection.to_utc, row.number(1)),
          selection.band.intersect({row.number(2), row.number(3)})};
}

void HistoryReader::each_report(const Selection& selection, bool signals,
                                const std::function<void(int64_t, const Report&)>& visit) const {
  const auto start = [&](double id) {
    return std::array{
        Rows(database_,
             "SELECT report_id, lo_hz, hi_hz, sensitivity_dbfs FROM holes WHERE report_id >= ? ORDER BY 1, 2",
             id),
        Rows(database_,
             "SELECT report_id, lo_hz, hi_hz, bandwidth_hz, duty FROM signals WHERE report_id >= ? ORDER BY 1, "
             "2",
             id),
        Rows(database_, "SELECT report_id, count FROM gaps WHERE report_id >= ? ORDER BY 1", id)};
  };
  each_heading(database_, selection, start, [&](auto& rows, double id, int64_t run, Report& report) {
    report.span = report.span.intersect(selection.band);
    report.holes.clear();
    report.occupied.clear();
    report.gaps = 0;
    rows[0].each_of(id, [&](const Statement& row) {
      if (const Band band = selection.band.intersect({row.number(1), row.number(2)}); !band.empty())
        report.holes.push_back({band, row.number(3)});
    });
    if (signals)
      rows[1].each_of(id, [&](const Statement& row) {
        report.occupied.push_back(
            {.band = {row.number(1), row.number(2)}, .bandwidth_hz = row.number(3), .duty = row.number(4)});
      });
    rows[2].each_of(id, [&](const Statement& row) { report.gaps = int(row.number(1)); });
    visit(run, report);
  });
}

HeatMap HistoryReader::heat_map(const Selection& selection, size_t most_columns, size_t most_rows) const {
  HeatMap map{extent(selection), most_columns, most_rows, std::vector<float>(most_columns * most_rows, NAN)};
  // The cells that lo..hi touches, of `count` that make up from..to.
  const auto cells = [](double lo, double hi, double from, double to, size_t count) {
    const double scale = double(count) / (to - from);
    const auto first = size_t(std::clamp((lo - from) * scale + 1e-3, 0.0, double(count)));
    return std::pair{first, size_t(std::clamp(std::ceil((hi - from) * scale - 1e-3), 0.0, double(count)))};
  };
  const auto start = [&](double id) {
    return Rows(database_, "SELECT report_id, top_dbfs, levels FROM spectra WHERE report_id >= ? ORDER BY 1",
                id);
  };
  each_heading(database_, map.extent, start, [&](Rows& rows, double id, int64_t /*run*/, const Report& report) {
    rows.each_of(id, [&](const Statement& row) {
      const auto [top, bottom] =
          cells(report.utc, report.utc + report.duration_s, map.extent.from_utc, map.extent.to_utc, map.rows);
      const std::string_view levels = row.bytes(2);
      const double top_db = row.number(1);
      const double cell_hz = report.span.width_hz() / double(levels.size());
      for (size_t k = 0; k < levels.size(); ++k) {
        if (levels[k] == 0) continue;
        const auto level = float(top_db - 0.5 * (255 - uint8_t(levels[k])));
        const double lo_hz = report.span.lo_hz + double(k) * cell_hz;
        const auto [left, right] =
            cells(lo_hz, lo_hz + cell_hz, map.extent.band.lo_hz, map.extent.band.hi_hz, map.columns);
        for (size_t y = top; y < bottom; ++y) {
          for (float& cell : std::span(map.dbfs).subspan(y * map.columns + left, right - left))
            cell = cell > level ? cell : level;
        }
      }
    });
  });
  return map;
}

}  // namespace mpsense

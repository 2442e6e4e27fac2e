#include "core/output/history/history_reader.h"

#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/output/history/report_rows.h"

namespace mpsense {
namespace {

/// The time index finds reports by their start, and none that has samples is longer than this.
constexpr std::string_view longest_report_s =
    "(SELECT max(86400, coalesce(max(json_extract(settings, '$.interval') + 0), 0)) FROM runs)";

/// Selects from the reports that reach into a selection, whose parts are the parameters ?1 to ?4.
Statement select_reports(const Database& database, std::string_view columns, const Selection& selection,
                         std::string_view more = "") {
  Statement statement = database.prepare(
      fmt::format("SELECT {} FROM reports WHERE time > ?1 - {} AND time < ?2 AND time + duration_s > ?1 AND "
                  "hi_hz > ?3 AND lo_hz < ?4 {}",
                  columns, longest_report_s, more));
  statement.with(selection.from_utc, selection.to_utc, selection.band.lo_hz, selection.band.hi_hz);
  return statement;
}

/// Visits the selected reports in order of their start.
void each_heading(const Database& database, const Selection& selection,
                  const std::function<void(StoredReport&&)>& visit) {
  Statement row =
      select_reports(database, "id, run_id, time, offset_s, duration_s, lo_hz, hi_hz, bin_hz, coverage",
                     selection, "ORDER BY time, id");
  while (row.step()) {
    visit({.id = int64_t(row.number(0)),
           .run = int64_t(row.number(1)),
           .heading = {.utc = row.number(2),
                       .offset_s = row.number(3),
                       .duration_s = row.number(4),
                       .span = {row.number(5), row.number(6)},
                       .bin_hz = row.number(7),
                       .coverage = row.number(8)}});
  }
}

}  // namespace

HistoryReader::HistoryReader(const std::filesystem::path& path)
    : name_(path.string()), database_(path, Database::Access::read) {}

double HistoryReader::end_utc() const {
  return database_.value(fmt::format(
      "SELECT max(time + duration_s) FROM reports WHERE time > (SELECT max(time) FROM reports) - {}",
      longest_report_s));
}

std::optional<Selection> HistoryReader::find_extent(const Selection& selection) const {
  Statement row =
      select_reports(database_, "min(time), max(time + duration_s), min(lo_hz), max(hi_hz)", selection);
  if (!row.step() || row.null(0)) return {};
  return Selection{std::max(selection.from_utc, row.number(0)), std::min(selection.to_utc, row.number(1)),
                   selection.band.intersect({row.number(2), row.number(3)})};
}

Selection HistoryReader::extent(const Selection& selection) const {
  if (const auto found = find_extent(selection)) return *found;
  throw Error("{}", not_observed());
}

bool HistoryReader::observed(const Selection& selection) const {
  const auto lists = [](std::string_view table) {
    return fmt::format(
        "EXISTS (SELECT 1 FROM {0} WHERE report_id = reports.id AND {0}.hi_hz > ?3 AND {0}.lo_hz < ?4)", table);
  };
  return select_reports(database_, "1", selection,
                        fmt::format("AND ({} OR {})", lists("holes"), lists("signals")))
      .step();
}

std::string HistoryReader::not_observed() const {
  const auto all = find_extent({});
  if (!all) return fmt::format("{}: that time and band were not observed; it holds no report yet", name_);
  return fmt::format("{}: that time and band were not observed; its reports lie within {}, from {} to {}",
                     name_, format_band(all->band), format_utc(all->from_utc), format_utc(all->to_utc));
}

void HistoryReader::each_moment(const Selection& selection, Detail detail,
                                const std::function<void(const Moment&)>& visit) const {
  using Read = StoredReport::Read;
  TileReader lists(database_);
  Timeline timeline(selection.from_utc, selection.to_utc, [&](const Timeline::Step& step) {
    Moment moment{.timing = step.timing, .continues = step.continues, .outage = true};
    // Where reports overlap, the signals of each can veto the holes of the others.
    const Read wanted = detail == Detail::holes && step.reports.size() == 1 ? Read::holes : Read::everything;
    Tiles together;
    for (StoredReport* report : step.reports) {
      const bool is_new = report->read == Read::heading;
      lists.read(*report, wanted);
      moment.gaps += is_new ? report->heading.gaps : 0;
      moment.outage = moment.outage && report->outage;
      if (moment.tiles.empty()) {
        moment.tiles = report->tiles;
      } else {
        together = overlay(moment.tiles, report->tiles);
        moment.tiles = together;
      }
    }
    visit(moment);
  });
  each_heading(database_, selection, [&](StoredReport&& report) { timeline.add(std::move(report)); });
  timeline.finish();
}

HeatMap HistoryReader::heat_map(const Selection& selection, size_t most_columns, size_t most_rows) const {
  HeatMap map{extent(selection), most_columns, most_rows, std::vector<float>(most_columns * most_rows, NAN)};
  // The cells that lo..hi touches, of `count` that make up from..to.
  const auto cells = [](double lo, double hi, double from, double to, size_t count) {
    const double scale = double(count) / (to - from);
    const auto first = size_t(std::clamp((lo - from) * scale + 1e-3, 0.0, double(count)));
    return std::pair{first, size_t(std::clamp(std::ceil((hi - from) * scale - 1e-3), 0.0, double(count)))};
  };
  RowsByReport spectra(database_,
                       "SELECT report_id, top_dbfs, levels FROM spectra WHERE report_id >= ? ORDER BY 1");
  each_heading(database_, map.extent, [&](const StoredReport& stored) {
    const Report& report = stored.heading;
    spectra.each_of(stored.id, [&](const Statement& row) {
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

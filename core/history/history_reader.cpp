#include "core/history/history_reader.h"

#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/history/sqlite_store.h"

namespace mpsense {

HistoryReader::HistoryReader(const std::filesystem::path& path)
    : HistoryReader(path.string(), open_sqlite_store(path)) {}

std::vector<SensorHealth> HistoryReader::sensors(const Selection& selection) const {
  return store_->sensors(find_extent(selection).value_or(Selection{0, 0, selection.band}));
}

std::vector<std::string> HistoryReader::silences(const Selection& selection) const {
  std::vector<std::string> sentences;
  if (store_->sensor_count() < 2) return sentences;
  for (const SensorHealth& sensor : sensors(selection)) {
    if (sensor.silent_s == 0) continue;
    const std::string last = sensor.last_report_utc
                                 ? "its last report ended at " + format_utc(*sensor.last_report_utc)
                                 : "it has no report";
    sentences.push_back(
        sensor.reported_s == 0
            ? fmt::format("sensor {} was silent in that time and band, so all of it is unknown; {}",
                          sensor.name, last)
            : fmt::format("sensor {} was silent for {}, and that time is unknown; {}", sensor.name,
                          format_seconds(sensor.silent_s), last));
  }
  return sentences;
}

std::optional<Selection> HistoryReader::find_extent(const Selection& selection) const {
  const std::optional<Selection> hull = store_->hull(selection);
  if (!hull) return {};
  return Selection{std::max(selection.from_utc, hull->from_utc), std::min(selection.to_utc, hull->to_utc),
                   selection.band.intersect(hull->band)};
}

Selection HistoryReader::extent(const Selection& selection) const {
  if (const auto found = find_extent(selection)) return *found;
  throw Error("{}", not_observed());
}

std::string HistoryReader::not_observed() const {
  const auto all = find_extent({});
  if (!all) return fmt::format("{}: that time and band were not observed; it holds no report yet", name_);
  return fmt::format("{}: that time and band were not observed; its reports lie within {}, from {} to {}",
                     name_, format_band(all->band), format_utc(all->from_utc), format_utc(all->to_utc));
}

void HistoryReader::each_moment(const Selection& selection, Detail detail,
                                const MomentMaker::Visit& visit) const {
  MomentMaker moments(*store_, detail, visit);
  Timeline timeline(selection.from_utc, selection.to_utc,
                    [&](const Timeline::Step& step) { moments.add(step); });
  store_->each_report(selection, [&](StoredReport&& report) { timeline.add(std::move(report)); });
  timeline.finish();
}

void HistoryReader::each_record(const Selection& selection, const std::function<bool(const Report&)>& wanted,
                                const std::function<void(const ReportRecord&)>& visit) const {
  store_->each_report(selection, [&](const StoredReport& report) {
    if (wanted(report.heading)) visit(store_->read_record(report));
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
  store_->each_report(map.extent, [&](const StoredReport& stored) {
    const Report& report = stored.heading;
    store_->read_spectrum(stored, [&](double top_db, std::string_view levels) {
      const auto [top, bottom] =
          cells(report.utc, report.utc + report.duration_s, map.extent.from_utc, map.extent.to_utc, map.rows);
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

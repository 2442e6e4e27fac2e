// A history's spectra, without what the judge could not vouch for.
#include <cmath>

#include "core/history/history_reader.h"

namespace mpsense {
namespace {

/// A history rounds its edges to whole hertz, so neighbours may overlap or part by this much.
constexpr double edge_rounding_hz = 2;

/// Whether the power in a band that is unknown for this reason came from the air all the same.
bool level_stands(State reason) {
  return reason == State::no_floor || reason == State::remembered || reason == State::no_samples;
}

/// The bands of a report whose levels may be the receiver's own work. Its tiles must have been read.
std::vector<Band> doubted_bands(ReportStore& store, const StoredReport& report) {
  std::vector<Band> bands;
  double tiled_hz = 0;
  for (const Tile& tile : report.tiles) {
    tiled_hz += tile.band.width_hz() + edge_rounding_hz;
    if (tile.seen == Seen::glimpsed) bands.push_back(tile.band);
  }
  // Only the whole record, which is slower to read, says why a band has no tile.
  if (tiled_hz >= report.heading.span.width_hz()) return bands;
  bands.clear();
  for (const Unknown& unknown : store.read_record(report).lists.unknown) {
    if (!level_stands(unknown.reason)) bands.push_back(unknown.band);
  }
  return bands;
}

/// The cells that lo..hi touches, of `count` that make up from..to.
std::pair<size_t, size_t> cells_touched(double lo, double hi, double from, double to, size_t count) {
  const double scale = double(count) / (to - from);
  return {size_t(std::clamp((lo - from) * scale + 1e-3, 0.0, double(count))),
          size_t(std::clamp(std::ceil((hi - from) * scale - 1e-3), 0.0, double(count)))};
}

/// Blanks each cell that a doubted band reaches into, unless a signal does too.
void blank_doubted(std::span<const Band> doubted, const StoredReport& report, std::string& levels) {
  const Band span = report.heading.span;
  const double cell_hz = span.width_hz() / double(levels.size());
  for (const Band band : doubted) {
    const auto [first, end] = cells_touched(band.lo_hz, band.hi_hz, span.lo_hz, span.hi_hz, levels.size());
    for (size_t k = first; k < end; ++k) {
      const double lo_hz = span.lo_hz + double(k) * cell_hz;
      const auto tiles = tiles_in(report.tiles, {lo_hz, lo_hz + cell_hz});
      if (std::ranges::find(tiles, Seen::busy, &Tile::seen) == tiles.end()) levels[k] = 0;
    }
  }
}

/// Gives each cell to the columns whose centres it holds, or else to the one that holds its own centre. So no
/// cell is lost, and none is mixed with its neighbour unless the columns are too few.
void spread_cells(double top_dbfs, std::string_view levels, Band span, Band shown, std::span<float> columns) {
  const auto count = double(columns.size());
  const double start = (span.lo_hz - shown.lo_hz) / shown.width_hz() * count;
  const double width = span.width_hz() / shown.width_hz() * count / double(levels.size());
  for (size_t k = 0; k < levels.size(); ++k) {
    const double left = start + double(k) * width;
    if (levels[k] == 0 || left + width <= 0 || left >= count) continue;
    auto first = size_t(std::max(0.5, left + 0.5));
    auto end = size_t(std::min(count, left + width + 0.5));
    if (first == end) {
      first = size_t(std::clamp(left + width / 2, 0.0, count - 1));
      end = first + 1;
    }
    const auto level = float(top_dbfs - 0.5 * (255 - uint8_t(levels[k])));
    for (float& column : columns.subspan(first, end - first)) column = column > level ? column : level;
  }
}

}  // namespace

void HistoryReader::each_spectrum(const Selection& extent, size_t columns, const VisitLevels& visit) const {
  std::vector<float> dbfs(columns);
  store_->each_report(extent, [&](StoredReport&& report) {
    double top_dbfs = 0;
    std::string levels;
    store_->read_spectrum(report, [&](double top, std::string_view bytes) {
      top_dbfs = top;
      levels = bytes;
    });
    if (levels.empty()) return;
    store_->read_tiles(report, StoredReport::Read::everything);
    blank_doubted(doubted_bands(*store_, report), report, levels);
    std::ranges::fill(dbfs, NAN);
    spread_cells(top_dbfs, levels, report.heading.span, extent.band, dbfs);
    visit(report, dbfs, report.heading.span.width_hz() / double(levels.size()));
  });
}

HeatMap HistoryReader::heat_map(const Selection& selection, size_t most_columns, size_t most_rows) const {
  HeatMap map{extent(selection), most_columns, most_rows, std::vector<float>(most_columns * most_rows, NAN)};
  each_spectrum(map.extent, map.columns,
                [&](const StoredReport& report, std::span<const float> dbfs, double /*cell_hz*/) {
                  map.add(timing_of(report.heading), dbfs);
                });
  return map;
}

void HeatMap::add(const Timing& timing, std::span<const float> levels) {
  const auto [top, bottom] = cells_touched(timing.utc, timing.end_utc(), extent.from_utc, extent.to_utc, rows);
  for (size_t y = top; y < bottom; ++y) {
    float* const row = &dbfs[y * columns];
    for (size_t x = 0; x < columns; ++x)
      row[x] = row[x] > levels[x] || std::isnan(levels[x]) ? row[x] : levels[x];
  }
}

}  // namespace mpsense

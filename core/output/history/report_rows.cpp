#include "core/output/history/report_rows.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/output/history/schema.h"

namespace mpsense {
namespace {

/// Bounds the memory for lists of signatures. A scan uses a handful at a time.
constexpr size_t most_known_searches = 4096;
/// Room for the lists of a usual report, so that reading it allocates once.
constexpr size_t usual_tiles = 32;

RowsByReport rows_of(const Database& database, std::string_view table, std::string_view columns) {
  return {database, fmt::format("SELECT report_id, {} FROM {} WHERE report_id >= ? ORDER BY report_id, lo_hz",
                                columns, table)};
}

}  // namespace

TileReader::TileReader(const Database& database)
    : gaps_(database, "SELECT report_id, count FROM gaps WHERE report_id >= ? ORDER BY report_id"),
      holes_(rows_of(database, "holes", "lo_hz, hi_hz, sensitivity_dbfs")),
      signals_(rows_of(database, "signals", "lo_hz, hi_hz, center_hz, bandwidth_hz, duty")),
      unknown_(rows_of(database, "unknown", "lo_hz, hi_hz, reason")) {
  if (database.version() < 2) return;
  limits_ = rows_of(database, "hole_limits", "lo_hz, wideband_steps, search_id");
  search_ =
      database.prepare("SELECT key, value FROM searches, json_each(searches.signatures) WHERE searches.id = ?");
}

void TileReader::read(StoredReport& report, StoredReport::Read wanted) {
  using enum StoredReport::Read;
  if (report.read >= wanted) return;
  if (report.read == heading) read_holes(report);
  if (wanted == everything) read_rest(report);
  report.read = wanted;
}

void TileReader::read_holes(StoredReport& report) {
  Tiles& tiles = report.tiles;
  tiles.reserve(usual_tiles);
  gaps_.each_of(report.id, [&](const Statement& row) { report.heading.gaps = int(row.number(1)); });
  holes_.each_of(report.id, [&](const Statement& row) {
    tiles.push_back(hole_tile(report.heading, {row.number(1), row.number(2)}, {row.number(3)}));
  });
  report.outage = report.heading.gaps > 0 && tiles.empty();
  if (!limits_) return;
  // A row of limits holds for every hole from its frequency up to the next row's.
  Proof limits;
  auto hole = tiles.begin();
  const auto apply_below = [&](double hz) {
    for (; hole != tiles.end() && hole->band.lo_hz < hz; ++hole) {
      hole->proof.wideband_snr_db = limits.wideband_snr_db;
      hole->proof.signatures = limits.signatures;
    }
  };
  limits_->each_of(report.id, [&](const Statement& row) {
    apply_below(row.number(1));
    limits.wideband_snr_db = row.null(2) ? std::nullopt : std::optional(row.number(2) * stored_snr_step_db);
    limits.signatures = row.null(3) ? SignatureList() : search(int64_t(row.number(3)));
  });
  apply_below(HUGE_VAL);
}

void TileReader::read_rest(StoredReport& report) {
  Tiles& tiles = report.tiles;
  signals_.each_of(report.id, [&](const Statement& row) {
    tiles.push_back(signal_tile(report.heading, {.band = {row.number(1), row.number(2)},
                                                 .center_hz = row.number(3),
                                                 .bandwidth_hz = row.number(4),
                                                 .duty = row.number(5)}));
  });
  unknown_.each_of(report.id, [&](const Statement& row) {
    if (auto tile = unknown_tile(report.heading, {row.number(1), row.number(2)}, row.bytes(3)))
      tiles.push_back(std::move(*tile));
  });
  std::ranges::sort(tiles, {}, [](const Tile& tile) { return tile.band.lo_hz; });
}

const SignatureList& TileReader::search(int64_t id) {
  if (const auto known = searches_.find(id); known != searches_.end()) return known->second;
  if (searches_.size() == most_known_searches) searches_.clear();
  std::vector<RuledOut> list;
  for (search_->with(double(id)); search_->step();)
    list.push_back({std::string(search_->bytes(0)), search_->number(1)});
  return searches_[id] = SignatureList(std::move(list));
}

}  // namespace mpsense

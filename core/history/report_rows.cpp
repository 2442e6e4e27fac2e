#include "core/history/report_rows.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <tuple>

#include "core/history/schema.h"

namespace mpsense {
namespace {

/// Bounds the memory for lists of signatures. A scan uses a handful at a time.
constexpr size_t most_known_searches = 4096;

RowsByReport rows_of(const Database& database, std::string_view table, std::string_view columns) {
  return {database, fmt::format("SELECT report_id, {} FROM {} WHERE report_id >= ? ORDER BY report_id, lo_hz",
                                columns, table)};
}

}  // namespace

StoredReport heading_in(const Statement& row) {
  return {.id = int64_t(row.number(0)),
          .run = int64_t(row.number(1)),
          .heading = {.utc = row.number(2),
                      .offset_s = row.number(3),
                      .duration_s = row.number(4),
                      .span = {row.number(5), row.number(6)},
                      .bin_hz = row.number(7),
                      .coverage = row.number(8)}};
}

Searches::Searches(const Database& database)
    : search_(database.prepare(
          "SELECT key, value FROM searches, json_each(searches.signatures) WHERE searches.id = ?")) {}

Proof Searches::limits_in(const Statement& row, int column) {
  const auto figure = [&](int at) { return row.null(at) ? std::nullopt : std::optional(row.number(at)); };
  HoleRow limits;
  for (std::optional<double>& steps : limits.steps) steps = figure(column++);
  limits.search_id = figure(column);
  return proof_of(limits);
}

Proof Searches::proof_of(const HoleRow& row) {
  Proof proof{row.sensitivity_dbfs};
  for (size_t k = 0; const ProofFigure& figure : proof_figures) {
    if (const std::optional<double> steps = row.steps.at(k++))
      proof.*figure.in_proof = *steps / figure.steps_in_one;
  }
  if (row.search_id) proof.signatures = search(int64_t(*row.search_id));
  return proof;
}

const SignatureList& Searches::search(int64_t id) {
  if (const auto known = known_.find(id); known != known_.end()) return known->second;
  if (known_.size() == most_known_searches) known_.clear();
  std::vector<RuledOut> list;
  for (search_.with(double(id)); search_.step();)
    list.push_back({std::string(search_.bytes(0)), search_.number(1)});
  return known_[id] = SignatureList(std::move(list));
}

TileReader::TileReader(const Database& database)
    : gaps_(database, "SELECT report_id, count FROM gaps WHERE report_id >= ? ORDER BY report_id"),
      holes_(rows_of(database, "holes", "lo_hz, hi_hz, sensitivity_dbfs")),
      signals_(rows_of(database, "signals", "lo_hz, hi_hz, center_hz, bandwidth_hz, duty, power_dbfs")),
      unknown_(rows_of(database, "unknown", "lo_hz, hi_hz, reason")) {
  if (database.version() < 2) return;
  limits_ = rows_of(database, "hole_limits", "lo_hz, " + limit_columns(database.version()));
  packed_holes_.emplace(database, "SELECT report_id, list FROM packed_holes WHERE report_id >= ? ORDER BY 1");
  packed_signals_.emplace(database,
                          "SELECT report_id, list FROM packed_signals WHERE report_id >= ? ORDER BY 1");
  searches_.emplace(database);
}

void TileReader::read(StoredReport& report, StoredReport::Read wanted) {
  using enum StoredReport::Read;
  if (report.read >= wanted) return;
  if (report.read == heading) read_holes(report);
  if (wanted >= everything) read_rest(report, wanted == levels);
  report.read = wanted;
  usual_tiles_ = std::bit_ceil(report.tiles.size());
}

template <class Row>
bool TileReader::unpack(std::optional<RowsByReport>& packed, int64_t id, std::vector<Row>& rows) {
  bool found = false;
  if (!packed) return found;
  packed->each_of(id, [&](const Statement& row) {
    unpack_rows(std::string(row.bytes(1)), rows);
    found = true;
  });
  return found;
}

[[gnu::flatten]] void TileReader::read_holes(StoredReport& report) {
  report.tiles.reserve(usual_tiles_);
  gaps_.each_of(report.id, [&](const Statement& row) { report.heading.gaps = int(row.number(1)); });
  if (unpack(packed_holes_, report.id, hole_rows_)) {
    for (const HoleRow& row : hole_rows_)
      report.tiles.push_back(hole_tile(report.heading, row.band, searches_->proof_of(row)));
  } else {
    read_hole_rows(report);
  }
  report.outage = report.heading.gaps > 0 && report.tiles.empty();
}

[[gnu::noinline]] void TileReader::read_hole_rows(StoredReport& report) {
  Tiles& tiles = report.tiles;
  holes_.each_of(report.id, [&](const Statement& row) {
    tiles.push_back(hole_tile(report.heading, {row.number(1), row.number(2)}, {row.number(3)}));
  });
  if (!limits_) return;
  // A row of limits holds for every hole from its frequency up to the next row's.
  Proof limits;
  auto hole = tiles.begin();
  const auto apply_below = [&](double hz) {
    for (; hole != tiles.end() && hole->band.lo_hz < hz; ++hole) {
      limits.sensitivity_dbfs = hole->proof.sensitivity_dbfs;
      hole->proof = limits;
    }
  };
  limits_->each_of(report.id, [&](const Statement& row) {
    apply_below(row.number(1));
    limits = searches_->limits_in(row, 2);
  });
  apply_below(HUGE_VAL);
}

[[gnu::flatten]] void TileReader::read_signals(StoredReport& report, bool with_levels) {
  // The packed copy has no levels.
  if (!with_levels && unpack(packed_signals_, report.id, signal_rows_)) {
    Signal signal;
    for (const SignalRow& row : signal_rows_) {
      std::tie(signal.band, signal.center_hz, signal.bandwidth_hz, signal.duty) =
          std::tie(row.band, row.center_hz, row.bandwidth_hz, row.duty);
      report.tiles.push_back(signal_tile(report.heading, signal));
    }
    return;
  }
  signals_.each_of(report.id, [&](const Statement& row) {
    report.tiles.push_back(signal_tile(report.heading, {.band = {row.number(1), row.number(2)},
                                                        .center_hz = row.number(3),
                                                        .bandwidth_hz = row.number(4),
                                                        .power_dbfs = row.number(6),
                                                        .duty = row.number(5)}));
  });
}

void TileReader::read_rest(StoredReport& report, bool with_levels) {
  Tiles& tiles = report.tiles;
  const auto holes = std::ssize(tiles);
  read_signals(report, with_levels);
  const auto signals_end = std::ssize(tiles);
  unknown_.each_of(report.id, [&](const Statement& row) {
    if (auto tile = unknown_tile(report.heading, {row.number(1), row.number(2)}, row.bytes(3)))
      tiles.push_back(std::move(*tile));
  });
  const auto lo_hz = [](const Tile& tile) { return tile.band.lo_hz; };
  std::ranges::inplace_merge(tiles.begin() + holes, tiles.begin() + signals_end, tiles.end(), {}, lo_hz);
  std::ranges::inplace_merge(tiles, tiles.begin() + holes, {}, lo_hz);
}

}  // namespace mpsense

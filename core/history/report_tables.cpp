#include "core/history/report_tables.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "core/base/json.h"
#include "core/history/proof.h"
#include "core/history/schema.h"

namespace mpsense {
namespace {

/// With bins this wide, a hertz is under a hundredth of a bin.
constexpr double coarse_bin_hz = 100;

/// SQLite stores a whole number in half the room, so edges are rounded where that loses nothing of note.
class EdgeRounding {
 public:
  explicit EdgeRounding(const Report& report) : span_(report.span), whole_(report.bin_hz >= coarse_bin_hz) {}
  [[nodiscard]] double down(double hz) const { return kept(hz) ? hz : std::floor(hz); }
  [[nodiscard]] double up(double hz) const { return kept(hz) ? hz : std::ceil(hz); }

 private:
  [[nodiscard]] bool kept(double hz) const { return !whole_ || hz == span_.lo_hz || hz == span_.hi_hz; }

  Band span_;
  bool whole_;
};

/// Upwards, so that no more is claimed than was shown.
double whole_steps(double snr_db) {
  return std::ceil(snr_db / stored_snr_step_db - 1e-6) + 0.0;  // Adding 0 turns -0 into 0.
}

bool same_steps(const std::vector<RuledOut>& some, const std::vector<RuledOut>& others) {
  return std::ranges::equal(some, others, [](const RuledOut& a, const RuledOut& b) {
    return a.standard == b.standard && whole_steps(a.snr_db) == whole_steps(b.snr_db);
  });
}

std::span<const uint8_t> as_blob(const std::string& bytes) {
  return {reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()};
}

std::string insert_limits_sql() {
  std::string marks;
  for (size_t k = 0; k < proof_figures.size(); ++k) marks += "?, ";
  return fmt::format("INSERT INTO hole_limits (report_id, lo_hz, {}) VALUES (?, ?, {}?)",
                     limit_columns(int(history_migrations().size())), marks);
}

/// In the order of the table's key.
template <class Row>
std::string packed_in_order(std::vector<Row> rows) {
  std::ranges::sort(rows, {}, &Row::band);
  return pack_rows(rows);
}

}  // namespace

ReportTables::ReportTables(const Database& database)
    : report_(database.prepare("INSERT INTO reports VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id")),
      signal_(database.prepare("INSERT OR IGNORE INTO signals VALUES (?, ?, ?, ?, ?, ?, ?, ?)")),
      standard_(database.prepare("INSERT OR IGNORE INTO standards VALUES (?, ?, ?)")),
      hole_(database.prepare("INSERT INTO holes VALUES (?, ?, ?, ?)")),
      limits_(database.prepare(insert_limits_sql())),
      search_(database.prepare("INSERT INTO searches VALUES (NULL, ?1, ?2) ON CONFLICT (signatures) DO UPDATE "
                               "SET last_report_id = max(last_report_id, ?2) RETURNING id")),
      unknown_(database.prepare("INSERT OR IGNORE INTO unknown VALUES (?, ?, ?, ?)")),
      gap_(database.prepare("INSERT INTO gaps VALUES (?, ?, ?)")),
      spectrum_(database.prepare("INSERT INTO spectra VALUES (?, ?, ?)")),
      merged_(database.prepare("INSERT INTO merged VALUES (?, ?, ?, ?)")),
      packed_holes_(database.prepare("INSERT INTO packed_holes VALUES (?, ?)")),
      packed_signals_(database.prepare("INSERT INTO packed_signals VALUES (?, ?)")) {}

double ReportTables::insert(double run_id, const ReportRecord& record, std::optional<double> given_id) {
  const Report& report = record.lists;
  const double id =
      *report_
           .with(given_id, run_id, report.utc, report.offset_s, report.duration_s, report.span.lo_hz,
                 report.span.hi_hz, report.bin_hz, report.coverage, report.noise_dbfs,
                 std::string_view(report.effort.compressive ? "compressive" : "sweep"))
           .only_value();
  std::vector<SignalRow> signals = insert_signals(report, id);
  std::vector<HoleRow> holes = insert_holes(report, id);
  const EdgeRounding round(report);
  for (const auto& [band, reason] : report.unknown)
    unknown_.with(id, round.down(band.lo_hz), round.up(band.hi_hz), state_name(reason)).step();
  if (report.gaps > 0) gap_.with(id, double(report.gaps), report.fault).step();
  if (!record.levels.empty())
    spectrum_.with(id, record.top_dbfs, std::span<const uint8_t>(record.levels)).step();
  if (const auto& merged = record.merged) {
    // Merged reports are few, and are kept for long, so a copy of their lists is not worth its room.
    merged_.with(id, double(merged->reports), double(merged->ends_series), as_blob(merged->fold)).step();
  } else {
    packed_holes_.with(id, as_blob(packed_in_order(std::move(holes)))).step();
    packed_signals_.with(id, as_blob(packed_in_order(std::move(signals)))).step();
  }
  return id;
}

std::vector<SignalRow> ReportTables::insert_signals(const Report& report, double id) {
  const EdgeRounding round(report);
  std::vector<SignalRow> rows;
  for (const Signal& signal : report.occupied) {
    const SignalRow row{{round.down(signal.band.lo_hz), round.up(signal.band.hi_hz)},
                        round.down(signal.center_hz),
                        round.up(signal.bandwidth_hz),
                        rounded(signal.duty, 6)};
    signal_
        .with(id, row.band.lo_hz, row.band.hi_hz, row.center_hz, row.bandwidth_hz,
              rounded(signal.power_dbfs, 2), rounded(signal.snr_db, 2), row.duty)
        .step();
    if (!signal.standard.empty()) standard_.with(id, row.band.lo_hz, signal.standard).step();
    rows.push_back(row);
  }
  return rows;
}

/// A row of limits is written only where they differ, once rounded, from those of the hole below.
std::vector<HoleRow> ReportTables::insert_holes(const Report& report, double id) {
  const EdgeRounding round(report);
  const Hole* below = nullptr;
  std::vector<HoleRow> rows;
  for (const Hole& hole : report.holes) {
    const HoleRow last = rows.empty() ? HoleRow() : rows.back();
    // Holes round inwards, but two that touch must still do so.
    const bool touches = below != nullptr && below->band.hi_hz == hole.band.lo_hz;
    HoleRow row{{touches ? last.band.hi_hz : round.up(hole.band.lo_hz), round.down(hole.band.hi_hz)},
                rounded(hole.sensitivity_dbfs, 2)};
    if (row.band.empty()) continue;
    hole_.with(id, row.band.lo_hz, row.band.hi_hz, row.sensitivity_dbfs).step();
    for (size_t k = 0; k < proof_figures.size(); ++k) {
      const ProofFigure& figure = proof_figures.at(k);
      if (const std::optional<double> value = hole.*figure.in_hole) row.steps.at(k) = figure.steps_of(*value);
    }
    row.search_id = below != nullptr && same_steps(hole.signatures, below->signatures)
                        ? last.search_id
                        : search_id(hole.signatures, id);
    if (!row.same_limits(last))
      std::apply(
          [&](const auto&... steps) { limits_.with(id, row.band.lo_hz, steps..., row.search_id).step(); },
          row.steps);
    below = &hole;
    rows.push_back(row);
  }
  return rows;
}

std::optional<double> ReportTables::search_id(const std::vector<RuledOut>& signatures, double report_id) {
  Json object = Json::object();
  for (const auto& [standard, snr_db] : SignatureList(signatures)) {
    if (std::isfinite(snr_db)) object[standard] = whole_steps(snr_db) * stored_snr_step_db;
  }
  return object.empty() ? std::nullopt : search_.with(dump(object), report_id).only_value();
}

}  // namespace mpsense

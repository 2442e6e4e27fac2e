#include "core/history/emitter_table.h"

#include "core/history/emitter_joiner.h"

namespace mpsense {

void store_emitter(Database& database, double run_id, const KnownEmitter& emitter, double revision) {
  database
      .prepare("REPLACE INTO emitters VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, ''), ?)")
      .with(run_id, double(emitter.id), emitter.band.lo_hz, emitter.band.hi_hz, emitter.center_hz,
            emitter.bandwidth_hz, emitter.resolution_hz, emitter.first_utc, emitter.last_utc,
            double(emitter.count), emitter.on_s, emitter.span_s, emitter.power_dbfs, emitter.snr_db,
            emitter.period_s, emitter.standard, revision)
      .only_value();
}

std::vector<KnownEmitter> read_emitters(const std::filesystem::path& path, const Selection& selection) {
  return read_emitters(Database(path, Database::Access::read), selection);
}

std::vector<KnownEmitter> read_emitters(const Database& database, const Selection& selection) {
  if (database.version() < 2) return {};
  Statement row = database.prepare(
      "SELECT emitters.*, source FROM emitters LEFT JOIN runs ON runs.id = run_id WHERE last_seen > ? AND "
      "first_seen < ? AND hi_hz > ? AND lo_hz < ? AND on_s > 0 "
      "AND resolution_hz > 0 ORDER BY run_id, emitters.id");
  row.with(selection.from_utc, selection.to_utc, selection.band.lo_hz, selection.band.hi_hz);
  EmitterJoiner joiner;
  while (row.step()) joiner.add(row.number(0), row.bytes(emitter_revision_column + 1), emitter_in_row(row));
  return joiner.emitters();
}

KnownEmitter emitter_in_row(const Statement& row) {
  return {.id = uint64_t(std::clamp(row.number(1), 0.0, 1e15)),
          .band = {row.number(2), row.number(3)},
          .center_hz = row.number(4),
          .bandwidth_hz = row.number(5),
          .resolution_hz = row.number(6),
          .first_utc = row.number(7),
          .last_utc = row.number(8),
          .count = uint64_t(std::clamp(row.number(9), 0.0, 1e15)),
          .on_s = row.number(10),
          .span_s = row.number(11),
          .power_dbfs = row.number(12),
          .snr_db = row.number(13),
          .period_s = row.null(14) ? std::nullopt : std::optional(row.number(14)),
          .standard = row.null(15) ? "" : std::string(row.bytes(15))};
}

}  // namespace mpsense

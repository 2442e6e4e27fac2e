#include "core/history/emission_table.h"

#include "core/history/modulation_columns.h"

namespace mpsense {

void store_emissions(Database& database, double run_id, const std::deque<Emission>& emissions,
                     double& revision) {
  if (emissions.empty()) return;
  Statement insert = database.prepare(
      "INSERT INTO emissions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, ''), "
      "nullif(?, ''), nullif(?, ''), nullif(?, ''), ?, nullif(?, ''), ?, ?, ?)");
  for (const Emission& one : emissions) {
    const ModulationColumns modulation(one.modulation);
    // SQLite stores a whole number in half the room.
    const auto hz = [&](double value) { return rounded(value, one.resolution_hz >= 100 ? 0 : 2); };
    const auto of_bearing = [&](double Bearing::* figure) {
      return one.bearing ? std::optional(rounded(*one.bearing.*figure, 3)) : std::nullopt;
    };
    insert
        .with(run_id, ++revision, double(one.id), double(one.emitter), one.utc, one.offset_s, one.duration_s,
              one.uncertainty_s, hz(one.band.lo_hz), hz(one.band.hi_hz), hz(one.center_hz),
              hz(one.bandwidth_hz), hz(one.resolution_hz), rounded(one.power_dbfs, 2), rounded(one.snr_db, 2),
              double(one.cut_start), double(one.cut_end), double(one.merged), one.standard, one.template_name,
              one.capture, modulation.name, modulation.symbol_rate_hz, modulation.figures_text(),
              of_bearing(&Bearing::degrees), of_bearing(&Bearing::uncertainty_deg),
              of_bearing(&Bearing::coherence))
        .only_value();
  }
}

void forget_emissions(Database& database, double run_id, double offset_s) {
  database
      .prepare(
          "DELETE FROM emissions WHERE run_id = ?1 AND revision < coalesce((SELECT revision FROM emissions "
          "WHERE run_id = ?1 AND offset_s + duration_s - uncertainty_s > ?2 ORDER BY revision LIMIT 1), 1e18)")
      .with(run_id, offset_s)
      .only_value();
}

Emission emission_in_row(const Statement& row) {
  const auto whole = [&](int column) { return uint64_t(std::clamp(row.number(column), 0.0, 1e15)); };
  Emission emission{.id = whole(2),
                    .utc = row.number(4),
                    .offset_s = row.number(5),
                    .duration_s = row.number(6),
                    .uncertainty_s = row.number(7),
                    .band = {row.number(8), row.number(9)},
                    .center_hz = row.number(10),
                    .bandwidth_hz = row.number(11),
                    .resolution_hz = row.number(12),
                    .power_dbfs = row.number(13),
                    .snr_db = row.number(14),
                    .cut_start = whole(15) != 0,
                    .cut_end = whole(16) != 0,
                    .merged = whole(17),
                    .emitter = whole(3),
                    .standard = std::string(row.bytes(18)),
                    .template_name = std::string(row.bytes(19))};
  emission.capture = row.bytes(20);
  emission.modulation = ModulationColumns(row, 21).modulation();
  if (!row.null(24)) emission.bearing = Bearing{row.number(24), row.number(25), row.number(26)};
  return emission;
}

std::vector<Emission> read_emissions(const Database& database, const Selection& selection,
                                     std::span<const KnownEmitter> only, size_t most) {
  std::vector<Emission> emissions;
  if (database.version() < 3) return emissions;
  std::string ids;
  for (const KnownEmitter& emitter : only) ids += fmt::format(", {}", emitter.id);
  Statement row = database.prepare(
      fmt::format("SELECT emissions.*, name FROM emissions LEFT JOIN emitter_names USING (emitter) WHERE time "
                  "+ duration_s > ? "
                  "AND time < ? AND hi_hz > ? AND lo_hz < ? {} ORDER BY time + duration_s DESC LIMIT {}",
                  only.empty() ? "" : fmt::format("AND emitter IN (NULL{})", ids), most));
  constexpr int name_column = 27;
  for (row.with(selection.from_utc, selection.to_utc, selection.band.lo_hz, selection.band.hi_hz); row.step();)
    emissions.emplace_back(emission_in_row(row)).name = row.bytes(name_column);
  return emissions;
}

}  // namespace mpsense

#include "core/history/emitter_table.h"

#include <set>

#include "core/history/emitter_joiner.h"
#include "core/history/modulation_columns.h"

namespace mpsense {
namespace {

constexpr int source_column = emitter_revision_column + 1;
/// A row that was joined to another emitter in its own run has handed its time over.
constexpr std::string_view heard_rows = "on_s > 0 AND resolution_hz > 0";

uint64_t whole_in(const Statement& row, int column) {
  return uint64_t(std::clamp(row.number(column), 0.0, 1e15));
}

using RunAndId = std::pair<double, uint64_t>;

/// Each group of like rows keeps the number that its latest run gave it, unless another has that too.
std::map<RunAndId, uint64_t> lasting_ids(const Database& database) {
  EmitterJoiner joiner;
  std::map<RunAndId, uint64_t> ids;
  std::map<size_t, RunAndId> latest;
  uint64_t last_id = 0;
  Statement row =
      database.prepare(fmt::format("{} WHERE {} ORDER BY run_id, emitters.id", select_emitters(2), heard_rows));
  while (row.step()) {
    const RunAndId key{row.number(0), whole_in(row, 1)};
    const size_t group = joiner.add(key.first, row.bytes(source_column), emitter_in_row(row));
    ids[key] = group;
    latest[group] = key;
    last_id = std::max(last_id, key.second);
  }
  std::set<uint64_t> taken;
  for (auto& [group, key] : latest) {
    if (!taken.insert(key.second).second) key.second = ++last_id;
  }
  for (auto& [key, id] : ids) id = latest.at(id).second;
  return ids;
}

}  // namespace

void store_emitter(Database& database, double run_id, const KnownEmitter& emitter, double revision) {
  const auto id = double(emitter.id);
  database
      .prepare("REPLACE INTO emitters VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, ''), ?)")
      .with(run_id, id, emitter.band.lo_hz, emitter.band.hi_hz, emitter.center_hz, emitter.bandwidth_hz,
            emitter.resolution_hz, emitter.first_utc, emitter.last_utc, double(emitter.count), emitter.on_s,
            emitter.span_s, emitter.power_dbfs, emitter.snr_db, emitter.period_s, emitter.standard, revision)
      .only_value();
  Json channels = Json::array();
  for (const double hz : emitter.channels_hz) channels.push_back(std::llround(hz));
  const ModulationColumns modulation(emitter.modulation);
  database
      .prepare(
          "REPLACE INTO emitter_traits VALUES (?, ?, nullif(?, 0), ?, ?, nullif(?, ''), nullif(?, '[]'), "
          "nullif(?, ''), ?, nullif(?, ''))")
      .with(run_id, id, double(emitter.joined_to), emitter.shortest_s, emitter.longest_s, emitter.template_name,
            dump(channels), modulation.name, modulation.symbol_rate_hz, modulation.figures_text())
      .only_value();
  database.prepare("UPDATE last_emitter SET id = ?1 WHERE id < ?1").with(id).only_value();
  if (emitter.joined_to == 0) return;
  database
      .prepare(
          "UPDATE emissions INDEXED BY emissions_by_end SET emitter = ? WHERE time + duration_s BETWEEN ? - 1 "
          "AND ? + 1 AND run_id = ? AND emitter = ?")
      .with(double(emitter.joined_to), emitter.first_utc, emitter.last_utc, run_id, id)
      .only_value();
}

uint64_t take_emitter_id(Database& database, uint64_t last) {
  const auto id = database.prepare("UPDATE last_emitter SET id = max(id, ?) + 1 RETURNING id")
                      .with(double(last))
                      .only_value();
  return id ? uint64_t(std::clamp(*id, 1.0, 1e15)) : last + 1;
}

void number_earlier_emitters(Database& database) {
  Statement insert = database.prepare("INSERT INTO emitter_traits (run_id, id, joined_to) VALUES (?, ?, ?)");
  for (const auto& [key, id] : lasting_ids(database))
    insert.with(key.first, double(key.second), double(id)).only_value();
  database.run(
      "UPDATE last_emitter SET id = coalesce((SELECT max(max(id, joined_to)) FROM emitter_traits), 0)");
}

std::string select_emitters(int version) {
  if (version < 3) {
    return "SELECT emitters.*, source, 0, '', '', 0, 0, '', NULL, '', NULL, NULL FROM emitters LEFT JOIN runs "
           "ON runs.id = run_id";
  }
  return "SELECT emitters.*, source, joined_to, name, note, shortest_s, longest_s, template, channels_hz, "
         "modulation, "
         "symbol_rate_hz, figures FROM emitters LEFT JOIN emitter_traits USING (run_id, id) LEFT JOIN runs ON "
         "runs.id = "
         "run_id LEFT JOIN emitter_names ON emitter = coalesce(joined_to, emitters.id)";
}

KnownEmitter emitter_in_row(const Statement& row) {
  KnownEmitter emitter{.id = whole_in(row, 1),
                       .band = {row.number(2), row.number(3)},
                       .center_hz = row.number(4),
                       .bandwidth_hz = row.number(5),
                       .resolution_hz = row.number(6),
                       .first_utc = row.number(7),
                       .last_utc = row.number(8),
                       .count = whole_in(row, 9),
                       .on_s = row.number(10),
                       .span_s = row.number(11),
                       .power_dbfs = row.number(12),
                       .snr_db = row.number(13),
                       .period_s = row.null(14) ? std::nullopt : std::optional(row.number(14)),
                       .standard = std::string(row.bytes(15))};
  int column = source_column;
  emitter.joined_to = whole_in(row, ++column);
  emitter.name = row.bytes(++column);
  emitter.note = row.bytes(++column);
  emitter.shortest_s = row.number(++column);
  emitter.longest_s = row.number(++column);
  emitter.template_name = row.bytes(++column);
  if (!row.null(++column)) {
    for (const Json& hz : parse_json(row.bytes(column), "an emitter's channels")) {
      if (hz.is_number()) emitter.channels_hz.push_back(hz.get<double>());
    }
  }
  emitter.modulation = ModulationColumns(row, ++column).modulation();
  return emitter;
}

std::vector<KnownEmitter> read_emitters(const std::filesystem::path& path, const Selection& selection) {
  return read_emitters(Database(path, Database::Access::read), selection);
}

std::vector<KnownEmitter> read_emitters(const Database& database, const Selection& selection) {
  if (database.version() < 2) return {};
  std::map<RunAndId, uint64_t> earlier;
  if (database.version() == 2) earlier = lasting_ids(database);
  Statement row = database.prepare(fmt::format(
      "{} WHERE last_seen > ? AND first_seen < ? AND hi_hz > ? AND lo_hz < ? AND {} ORDER BY run_id, "
      "emitters.id",
      select_emitters(database.version()), heard_rows));
  row.with(selection.from_utc, selection.to_utc, selection.band.lo_hz, selection.band.hi_hz);
  EmitterJoiner joiner;
  while (row.step()) {
    KnownEmitter emitter = emitter_in_row(row);
    if (!earlier.empty()) emitter.joined_to = earlier[{row.number(0), emitter.id}];
    joiner.add(row.number(0), row.bytes(source_column), emitter);
  }
  return joiner.emitters();
}

std::vector<KnownEmitter> latest_emitters(const Database& database, size_t most) {
  std::vector<KnownEmitter> emitters;
  if (database.version() < 3) {
    emitters = read_emitters(database, {});
    std::ranges::stable_sort(emitters, std::greater(), &KnownEmitter::last_utc);
    emitters.resize(std::min(most, emitters.size()));
    return emitters;
  }
  Statement row = database.prepare(
      fmt::format("{} WHERE (run_id, emitters.id) IN (SELECT max(run_id), id FROM emitters JOIN emitter_traits "
                  "USING (run_id, id) "
                  "WHERE {} GROUP BY coalesce(joined_to, id)) ORDER BY name IS NULL, last_seen DESC LIMIT {}",
                  select_emitters(database.version()), heard_rows, most));
  while (row.step()) {
    KnownEmitter& emitter = emitters.emplace_back(emitter_in_row(row));
    if (emitter.joined_to != 0) emitter.id = std::exchange(emitter.joined_to, 0);
  }
  return emitters;
}

}  // namespace mpsense

#include "core/history/emitter_table.h"

namespace mpsense {
namespace {

void join_later(KnownEmitter& emitter, const KnownEmitter& later) {
  emitter.move_towards(later, later.on_s / (emitter.on_s + later.on_s));
  emitter.id = later.id;
  emitter.first_utc = std::min(emitter.first_utc, later.first_utc);
  emitter.last_utc = std::max(emitter.last_utc, later.last_utc);
  emitter.count += later.count;
  emitter.on_s += later.on_s;
  // The pause after an earlier run's last emission is not in its span.
  const double duty = emitter.period_s || later.count > 1 ? later.duty() : 1;
  emitter.span_s += later.on_s / duty;
  if (later.period_s) emitter.period_s = later.period_s;
  if (!later.standard.empty()) emitter.standard = later.standard;
}

/// Each with the run or the sensor that last heard it.
using EmittersByCentre = std::multimap<double, std::pair<KnownEmitter, double>>;

EmittersByCentre::iterator like_of_another(EmittersByCentre& known, const KnownEmitter& emitter,
                                           double hearer) {
  const double reach_hz = std::max(emitter.bandwidth_hz, emitter.resolution_hz);
  const auto end = known.upper_bound(emitter.center_hz + reach_hz);
  const auto same = std::find_if(known.lower_bound(emitter.center_hz - reach_hz), end, [&](const auto& other) {
    return other.second.second != hearer && other.second.first.is_like(emitter);
  });
  return same == end ? known.end() : same;
}

std::vector<KnownEmitter> emitters_among(const EmittersByCentre& known) {
  std::vector<KnownEmitter> emitters;
  emitters.reserve(known.size());
  for (const auto& [center_hz, entry] : known) emitters.push_back(entry.first);
  return emitters;
}

}  // namespace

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
      "SELECT * FROM emitters WHERE last_seen > ? AND first_seen < ? AND hi_hz > ? AND lo_hz < ? AND on_s > 0 "
      "AND resolution_hz > 0 ORDER BY run_id, id");
  row.with(selection.from_utc, selection.to_utc, selection.band.lo_hz, selection.band.hi_hz);
  EmitterJoiner joiner;
  while (row.step()) joiner.add(row.number(0), emitter_in_row(row));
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

void EmitterJoiner::add(double run_id, const KnownEmitter& emitter) {
  const auto same = like_of_another(joined_, emitter, run_id);
  if (same == joined_.end()) {
    joined_.insert({emitter.center_hz, {emitter, run_id}});
  } else {
    join_later(same->second.first, emitter);
    same->second.second = run_id;
  }
}

std::vector<KnownEmitter> EmitterJoiner::emitters() const {
  return emitters_among(joined_);
}

std::vector<KnownEmitter> best_heard(const std::vector<std::vector<KnownEmitter>>& by_sensor) {
  EmittersByCentre best;
  for (size_t sensor = 0; sensor < by_sensor.size(); ++sensor) {
    for (const KnownEmitter& emitter : by_sensor[sensor]) {
      const auto same = like_of_another(best, emitter, double(sensor));
      if (same == best.end()) {
        best.insert({emitter.center_hz, {emitter, double(sensor)}});
      } else {
        same->second = {emitter.on_s > same->second.first.on_s ? emitter : same->second.first, double(sensor)};
      }
    }
  }
  return emitters_among(best);
}

}  // namespace mpsense

#include "core/fleet/central_writer.h"

#include <cmath>

#include "core/fleet/central_schema.h"
#include "core/fleet/copy_rows.h"
#include "core/fleet/emitter_json.h"
#include "core/fleet/record_json.h"
#include "core/fleet/wire_values.h"
#include "core/history/timing.h"

namespace mpsense {
namespace {

/// A collector notes that it adds to a day for this long at a time, and not with each transaction.
constexpr double day_lease_s = 5;

/// A stream's entries can be taken only if they leave no gap.
bool extends_stream(int64_t stored, int64_t after, int64_t through) {
  return after <= stored && stored < through;
}

}  // namespace

/// Gathers the rows of many parcels, so that they take a few statements in all.
struct CentralWriter::Transaction {
  struct Run {
    int64_t id = 0;
    StreamMarks marks;
    Json changes;  ///< Null until its marks move.
  };

  Postgres& database;
  std::map<std::pair<std::string, RunKey>, Run> runs;
  std::string report_rows;
  std::string event_rows;
  Json replaced = Json::array();
  std::map<std::pair<int64_t, uint64_t>, Json> emitters;
  Json emissions = Json::array();
  std::map<std::string, Json> progress;  ///< By sensor.
  Intake intake;

  void lock_runs(std::span<const SensorParcel> parcels);
  void add(const std::string& sensor, const Parcel& parcel);
  void add_report(const std::string& sensor, Run& run, const NumberedReport& numbered);
  void write();
  void write_emitters();
  void settle(std::span<const SensorParcel> parcels);
};

/// All collectors lock in one order, and so never wait for each other in a ring.
void CentralWriter::Transaction::lock_runs(std::span<const SensorParcel> parcels) {
  for (const auto& [sensor, parcel] : parcels) runs[{sensor, parcel.run}];
  Json keys = Json::array();
  for (const auto& [key, run] : runs)
    keys.push_back({{"sensor", key.first}, {"number", key.second.number}, {"started", key.second.started_utc}});
  const PostgresRows rows = database.run(
      "INSERT INTO runs (sensor, number, started) SELECT sensor, number, started FROM "
      "json_populate_recordset(NULL::runs, $1) "
      "ON CONFLICT (sensor, number, started) DO UPDATE SET report_mark = runs.report_mark "
      "RETURNING sensor, number, started, id, report_mark, event_mark, emitter_mark",
      {keys.dump()});
  for (int row = 0; row < rows.count(); ++row) {
    const auto whole = [&](int column) { return int64_t(rows.number(row, column)); };
    const auto run = runs.find({std::string(rows.text(row, 0)), {whole(1), rows.number(row, 2)}});
    if (run == runs.end()) throw BadValue("{}: cannot hold the start of a run exactly", database.name());
    run->second = {whole(3), {whole(4), whole(5), whole(6)}};
  }
}

void CentralWriter::Transaction::add(const std::string& sensor, const Parcel& parcel) {
  Run& run = runs.at({sensor, parcel.run});
  const StreamMarks before = run.marks;
  for (const NumberedReport& report : parcel.reports)
    intake.repeated_reports += size_t(report.id <= before.report);
  if (extends_stream(before.report, parcel.after.report, parcel.through.report)) {
    for (const NumberedReport& report : parcel.reports) {
      if (report.id > before.report) add_report(sensor, run, report);
    }
    if (const auto& origin = parcel.origin) {
      run.changes["source"] = origin->source;
      run.changes["program"] = origin->program;
      run.changes["settings"] = origin->settings;
    }
    run.marks.report = parcel.through.report;
  }
  if (extends_stream(before.event, parcel.after.event, parcel.through.event)) {
    for (const NumberedEvent& event : parcel.events) {
      if (event.id <= before.event) continue;
      event_rows += event_copy_row(sensor, run.id, event);
      ++intake.events;
    }
    run.marks.event = parcel.through.event;
  }
  if (extends_stream(before.emitter, parcel.after.emitter, parcel.through.emitter)) {
    for (const KnownEmitter& emitter : parcel.emitters)
      (emitters[{run.id, emitter.id}] = emitter_row_json(emitter))["run_id"] = run.id;
    for (const auto& [revision, emission] : parcel.emissions) {
      if (revision <= before.emitter) continue;
      emissions.emplace_back(emission_row_json(emission))
          .update({{"sensor", sensor}, {"run_id", run.id}, {"revision", revision}});
    }
    run.marks.emitter = parcel.through.emitter;
  }
  if (run.marks != before) {
    run.changes["id"] = run.id;
    run.changes["report_mark"] = run.marks.report;
    run.changes["event_mark"] = run.marks.event;
    run.changes["emitter_mark"] = run.marks.emitter;
  }
  Json& row = progress[sensor];
  row["sensor"] = sensor;
  // A parcel that only asks has not looked at the history. One that ends short of the mark was overtaken, and
  // one that follows a gap is from a sensor that has yet to learn of a loss.
  if (parcel.through != StreamMarks() && parcel.after.report <= before.report &&
      before.report <= parcel.through.report) {
    row["told"] = true;
    row["latest"] = wire_number(parcel.latest_utc);
    if (parcel.last_owed) row.update({{"settled_run", run.id}, {"settled_report", parcel.through.report}});
  }
  intake.receipts.push_back({parcel.serial, parcel.run, run.marks});
}

void CentralWriter::Transaction::add_report(const std::string& sensor, Run& run,
                                            const NumberedReport& numbered) {
  const Report& report = numbered.record.lists;
  report_rows += report_copy_row(sensor, run.id, numbered);
  ++intake.reports;
  const auto raise = [&](const char* key, double value) {
    Json& highest = run.changes[key];
    highest = std::max(value, number_or_none(highest).value_or(value));
  };
  raise("last_end", report.utc + report.duration_s);
  raise("longest_s", report.duration_s);
  if (!numbered.record.merged) return;
  replaced.push_back({{"sensor", sensor},
                      {"run_id", run.id},
                      {"id", numbered.id},
                      {"time", report.utc},
                      {"offset_s", report.offset_s},
                      {"duration_s", report.duration_s},
                      {"lo_hz", report.span.lo_hz}});
}

void CentralWriter::Transaction::write_emitters() {
  Json rows = Json::array();
  for (auto& [key, row] : emitters) rows.push_back(std::move(row));
  const auto replace_in = [&](std::string_view table, std::string_view columns) {
    database.run(
        fmt::format("INSERT INTO {0} SELECT * FROM json_populate_recordset(NULL::{0}, $1) ON CONFLICT "
                    "(run_id, id) DO UPDATE SET ({1}) = (SELECT {1} FROM (SELECT excluded.*) AS latest)",
                    table, columns),
        {rows.dump()});
  };
  replace_in("emitters",
             "lo_hz, hi_hz, center_hz, bandwidth_hz, resolution_hz, first_seen, last_seen, count, on_s, "
             "span_s, power_dbfs, snr_db, period_s, standard");
  replace_in("emitter_traits",
             "joined_to, name, note, shortest_s, longest_s, template, channels_hz, modulation, symbol_rate_hz, "
             "figures");
  for (const Json& row : rows) {
    if (!row.contains("joined_to") || row["on_s"] != 0) continue;
    database.run(
        "UPDATE emissions SET emitter = $1 WHERE sensor = (SELECT sensor FROM runs WHERE id = $2) AND time "
        "BETWEEN $3::float8 - 1 AND $4::float8 AND run_id = $2 AND emitter = $5",
        {row["joined_to"].dump(), row["run_id"].dump(), row["first_seen"].dump(), row["last_seen"].dump(),
         row["id"].dump()});
  }
}

void CentralWriter::Transaction::write() {
  database.copy("reports", report_rows);
  database.copy("events", event_rows);
  if (!replaced.empty()) {
    // A sensor may merge a minute of which it had delivered the start.
    database.run(
        "DELETE FROM reports USING json_populate_recordset(NULL::reports, $1) AS whole WHERE reports.sensor = "
        "whole.sensor "
        "AND reports.time BETWEEN whole.time AND whole.time + whole.duration_s AND reports.run_id = "
        "whole.run_id "
        "AND reports.id < whole.id AND reports.lo_hz = whole.lo_hz AND reports.merged IS NULL "
        "AND reports.offset_s >= whole.offset_s AND reports.offset_s < whole.offset_s + whole.duration_s",
        {replaced.dump()});
  }
  if (!emissions.empty())
    database.run("INSERT INTO emissions SELECT * FROM json_populate_recordset(NULL::emissions, $1)",
                 {emissions.dump()});
  if (!emitters.empty()) write_emitters();
  Json changes = Json::array();
  for (auto& [key, run] : runs) {
    if (!run.changes.is_null()) changes.push_back(std::move(run.changes));
  }
  if (changes.empty()) return;
  database.run(
      "UPDATE runs SET report_mark = new.report_mark, event_mark = new.event_mark, emitter_mark = "
      "new.emitter_mark, "
      "source = coalesce(runs.source, new.source), program = coalesce(runs.program, new.program), "
      "settings = coalesce(runs.settings, new.settings), last_end = greatest(runs.last_end, new.last_end), "
      "longest_s = greatest(runs.longest_s, new.longest_s) FROM json_populate_recordset(NULL::runs, $1) AS new "
      "WHERE runs.id = new.id",
      {changes.dump()});
}

/// Notes what the parcels say of their histories, and gives each receipt its sensor's settled part.
void CentralWriter::Transaction::settle(std::span<const SensorParcel> parcels) {
  Json told = Json::array();
  Json all = Json::array();
  for (auto& [sensor, row] : progress) {
    all.push_back(sensor);
    if (row.contains("told")) told.push_back(std::move(row));
  }
  if (!told.empty()) {
    database.run(
        "INSERT INTO progress SELECT * FROM json_populate_recordset(NULL::progress, $1) ON CONFLICT (sensor) "
        "DO UPDATE SET "
        "latest = excluded.latest, settled_run = coalesce(excluded.settled_run, progress.settled_run), "
        "settled_report = coalesce(excluded.settled_report, progress.settled_report)",
        {told.dump()});
  }
  const PostgresRows rows = database.run(
      "SELECT progress.sensor, number, started, settled_report FROM json_array_elements_text($1) JOIN progress "
      "ON progress.sensor = value "
      "JOIN runs ON runs.id = settled_run",
      {all.dump()});
  std::map<std::string_view, Settled> settled;
  for (int row = 0; row < rows.count(); ++row)
    settled[rows.text(row, 0)] = {{int64_t(rows.number(row, 1)), rows.number(row, 2)},
                                  int64_t(rows.number(row, 3))};
  for (size_t i = 0; i < parcels.size(); ++i) intake.receipts[i].settled = settled[parcels[i].sensor];
}

CentralWriter::CentralWriter(const std::string& url, std::function<ClockReading()> clock)
    : database_(url), clock_(std::move(clock)) {
  // A collector that freezes must not keep its sensors' runs locked. The planner cannot know how few rows a
  // list of JSON holds, and would read whole tables to join them.
  database_.run(
      "SET idle_in_transaction_session_timeout = '1min'; SET enable_hashjoin = off; SET enable_mergejoin = "
      "off");
  upgrade_central_schema(database_);
  database_.run("SET statement_timeout = '1min'");
  stopwatch_lead_s_ = database_.run("SELECT max(reading_s) FROM stopwatch").number(0, 0);
  stopwatch_lead_s_ -= clock_().uptime_s;
}

void CentralWriter::ensure_partitions(std::span<const SensorParcel> parcels) {
  const double now_s = stopwatch_s();
  std::erase_if(days_, [&](const auto& day) { return day.second <= now_s; });
  const auto ensure = [&](double utc) {
    const auto day = int64_t(std::floor(utc / partition_s));
    if (days_.emplace(day, now_s + day_lease_s).second) add_partitions(database_, day, now_s + day_lease_s);
  };
  for (const auto& [sensor, parcel] : parcels) {
    for (const NumberedReport& report : parcel.reports) ensure(report.record.lists.utc);
    for (const NumberedEvent& event : parcel.events) ensure(event.utc);
    for (const KnownEmitter& emitter : parcel.emitters) ensure(emitter.last_utc);
    for (const NumberedEmission& numbered : parcel.emissions) ensure(numbered.emission.utc);
  }
}

Intake CentralWriter::store(std::span<const SensorParcel> parcels) {
  if (parcels.empty()) return {};
  ensure_partitions(parcels);
  Transaction transaction{database_};
  database_.run("BEGIN ISOLATION LEVEL READ COMMITTED");
  transaction.lock_runs(parcels);
  for (const auto& [sensor, parcel] : parcels) transaction.add(sensor, parcel);
  transaction.write();
  transaction.settle(parcels);
  const double before_utc = clock_().utc;
  const double server_utc = database_.run("COMMIT; SELECT extract(epoch FROM clock_timestamp())").number(0, 0);
  Intake& intake = transaction.intake;
  intake.clock_offset_s = certain_offset_s(before_utc, clock_().utc, server_utc);
  if (intake.clock_offset_s == 0) {
    for (Receipt& receipt : intake.receipts) receipt.utc = server_utc;
  }
  return std::move(intake);
}

void CentralWriter::store(const std::map<std::string, SensorStatus>& statuses) {
  if (statuses.empty()) return;
  Json rows = Json::array();
  for (const auto& [name, status] : statuses)
    rows.emplace_back(Json::parse(status_text(status)))["name"] = name;
  // A last will knows no time.
  database_.run(
      "INSERT INTO sensors SELECT name, state, time, coalesce(fault, ''), coalesce(backlog_reports, 0), "
      "latitude_deg, "
      "longitude_deg, height_m, clock_offset_s FROM json_populate_recordset(NULL::sensors, $1) ON CONFLICT "
      "(name) DO UPDATE "
      "SET "
      "state = excluded.state, time = coalesce(excluded.time, sensors.time), fault = excluded.fault, "
      "backlog_reports = excluded.backlog_reports, latitude_deg = excluded.latitude_deg, "
      "longitude_deg = excluded.longitude_deg, height_m = excluded.height_m, "
      "clock_offset_s = CASE WHEN excluded.time IS NULL THEN sensors.clock_offset_s ELSE "
      "excluded.clock_offset_s END",
      {rows.dump()});
}

void CentralWriter::wind_stopwatch() {
  // Each collector counts on from a reading that it took, so several together run it no faster than one.
  database_.run(fmt::format("UPDATE stopwatch SET reading_s = greatest(reading_s, {})", stopwatch_s()));
}

size_t CentralWriter::expire(double retain_s) {
  return drop_partitions(database_, clock_().utc - retain_s, stopwatch_s() - retain_s);
}

}  // namespace mpsense

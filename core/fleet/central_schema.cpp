#include "core/fleet/central_schema.h"

#include <cmath>

#include "core/base/utc.h"

namespace mpsense {
namespace {

/// Takes a transaction's turn among all collectors that change tables. The number is "MPSN".
constexpr std::string_view begin_changing_tables = "BEGIN; SELECT pg_advisory_xact_lock(1297109838)";

constexpr std::string_view central_version_1 = R"(
CREATE TABLE version (version integer NOT NULL);
INSERT INTO version VALUES (0);
CREATE TABLE sensors (name text PRIMARY KEY, state text NOT NULL, time float8, fault text NOT NULL,
  backlog_reports bigint NOT NULL, latitude_deg float8, longitude_deg float8, height_m float8);
CREATE TABLE runs (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, sensor text NOT NULL, number bigint NOT NULL,
  started float8 NOT NULL, source text, program text, settings text, last_end float8, longest_s float8,
  report_mark bigint NOT NULL DEFAULT 0, event_mark bigint NOT NULL DEFAULT 0, emitter_mark bigint NOT NULL DEFAULT 0,
  UNIQUE (sensor, number, started)) WITH (fillfactor = 50);
CREATE TABLE reports (sensor text COLLATE "C" NOT NULL, run_id bigint NOT NULL, id bigint NOT NULL, time float8 NOT NULL,
  offset_s float8 NOT NULL, duration_s float8 NOT NULL, lo_hz float8 NOT NULL, hi_hz float8 NOT NULL, bin_hz float8 NOT NULL,
  coverage float8 NOT NULL, noise_dbfs float8, mode text NOT NULL, gaps integer NOT NULL, fault text NOT NULL,
  lists json NOT NULL, top_dbfs float8 NOT NULL, levels bytea NOT NULL, merged integer, ends_series boolean, fold bytea,
  PRIMARY KEY (sensor, time, run_id, id)) PARTITION BY RANGE (time);
CREATE TABLE events (sensor text COLLATE "C" NOT NULL, run_id bigint NOT NULL, id bigint NOT NULL, time float8 NOT NULL,
  line json NOT NULL, PRIMARY KEY (sensor, time, run_id, id)) PARTITION BY RANGE (time);
CREATE TABLE emitters (run_id bigint NOT NULL, id bigint NOT NULL, lo_hz float8 NOT NULL, hi_hz float8 NOT NULL,
  center_hz float8 NOT NULL, bandwidth_hz float8 NOT NULL, resolution_hz float8 NOT NULL, first_seen float8 NOT NULL,
  last_seen float8 NOT NULL, count bigint NOT NULL, on_s float8 NOT NULL, span_s float8 NOT NULL, power_dbfs float8 NOT NULL,
  snr_db float8 NOT NULL, period_s float8, standard text, PRIMARY KEY (run_id, id)) WITH (fillfactor = 50);
CREATE VIEW signals AS
  SELECT sensor, run_id, id AS report_id, time, duration_s, (s ->> 0)::float8 AS lo_hz, (s ->> 1)::float8 AS hi_hz,
    (s ->> 2)::float8 AS center_hz, (s ->> 3)::float8 AS bandwidth_hz, (s ->> 4)::float8 AS power_dbfs,
    (s ->> 5)::float8 AS snr_db, (s ->> 6)::float8 AS duty, s ->> 7 AS standard
  FROM reports, json_array_elements(lists -> 'signals') AS s;
CREATE VIEW holes AS
  SELECT sensor, run_id, id AS report_id, time, duration_s, (h ->> 0)::float8 AS lo_hz, (h ->> 1)::float8 AS hi_hz,
    (h ->> 2)::float8 AS sensitivity_dbfs, (h ->> 3)::float8 AS wideband_snr_db,
    lists -> 'searches' -> (h ->> 4)::integer AS signatures
  FROM reports, json_array_elements(lists -> 'holes') AS h;
CREATE VIEW unknown AS
  SELECT sensor, run_id, id AS report_id, time, duration_s, (u ->> 0)::float8 AS lo_hz, (u ->> 1)::float8 AS hi_hz,
    u ->> 2 AS reason
  FROM reports, json_array_elements(lists -> 'unknown') AS u;
)";

// The days that are there already are as old as both the server's clock and the newest report say.
constexpr std::string_view central_version_2 = R"(
ALTER TABLE sensors ADD clock_offset_s float8;
CREATE TABLE progress (sensor text PRIMARY KEY, latest float8, settled_run bigint, settled_report bigint) WITH (fillfactor = 50);
CREATE TABLE stopwatch (reading_s float8 NOT NULL);
INSERT INTO stopwatch VALUES (0);
CREATE TABLE days (day bigint PRIMARY KEY, filled_s float8 NOT NULL);
INSERT INTO days SELECT day, least(0, (day + 1) * 86400::float8 - least(extract(epoch FROM now()), coalesce((SELECT max(last_end) FROM runs), 0)))
  FROM (SELECT to_date(right(relname, 8), 'YYYYMMDD') - DATE '1970-01-01' AS day FROM pg_inherits JOIN pg_class ON oid = inhrelid
    WHERE inhparent = 'reports'::regclass AND relname ~ '^reports_[0-9]{8}$') AS partitions;
)";

constexpr std::string_view central_version_3 = R"(
CREATE OR REPLACE VIEW holes AS
  SELECT sensor, run_id, id AS report_id, time, duration_s, (h ->> 0)::float8 AS lo_hz, (h ->> 1)::float8 AS hi_hz,
    (h ->> 2)::float8 AS sensitivity_dbfs, (h ->> 3)::float8 AS wideband_snr_db,
    lists -> 'searches' -> (h ->> 4)::integer AS signatures, (h ->> 5)::float8 AS shortest_burst_s,
    (h ->> 6)::float8 AS signatures_age_s
  FROM reports, json_array_elements(lists -> 'holes') AS h;
CREATE TABLE emitter_traits (run_id bigint NOT NULL, id bigint NOT NULL, joined_to bigint, name text, note text,
  shortest_s float8, longest_s float8, template text, channels_hz json, modulation text, symbol_rate_hz float8, figures json,
  PRIMARY KEY (run_id, id), FOREIGN KEY (run_id, id) REFERENCES emitters ON DELETE CASCADE) WITH (fillfactor = 50);
CREATE TABLE emissions (sensor text COLLATE "C" NOT NULL, run_id bigint NOT NULL, revision bigint NOT NULL, id bigint NOT NULL,
  emitter bigint NOT NULL, time float8 NOT NULL, offset_s float8 NOT NULL, duration_s float8 NOT NULL,
  uncertainty_s float8 NOT NULL, lo_hz float8 NOT NULL, hi_hz float8 NOT NULL, center_hz float8 NOT NULL,
  bandwidth_hz float8 NOT NULL, resolution_hz float8 NOT NULL, power_dbfs float8 NOT NULL, snr_db float8 NOT NULL,
  on_at_start boolean NOT NULL, on_at_end boolean NOT NULL, merged bigint NOT NULL, standard text, template text, capture text,
  modulation text, symbol_rate_hz float8, figures json, bearing_deg float8, bearing_uncertainty_deg float8, coherence float8,
  PRIMARY KEY (sensor, time, run_id, revision)) PARTITION BY RANGE (time);
)";

/// Each takes the tables from one version to the next. A step that has been released never changes.
constexpr std::array central_migrations{central_version_1, central_version_2, central_version_3};

/// 0 where there are no tables yet.
size_t central_version(Postgres& database) {
  const PostgresRows tables = database.run(
      "SELECT count(*), count(*) FILTER (WHERE relname = 'version') FROM pg_class JOIN pg_namespace ON "
      "pg_namespace.oid = relnamespace WHERE nspname = 'mpsense'");
  if (tables.number(0, 0) == 0) return 0;
  if (tables.number(0, 1) == 0)
    throw Error("{}: its schema 'mpsense' holds another program's tables", database.name());
  const double version = database.run("SELECT max(version) FROM mpsense.version").number(0, 0);
  if (version < 1) throw Error("{}: its table mpsense.version is damaged", database.name());
  if (version > central_migrations.size()) {
    throw Error("{}: has schema version {}, from a newer mpsense; this one knows version {}", database.name(),
                version, central_migrations.size());
  }
  return size_t(version);
}

std::string partition_name(std::string_view table, double utc) {
  return fmt::format("{}_{}", table, format_time(utc, "%Y%m%d", Zone::utc));
}

}  // namespace

void upgrade_central_schema(Postgres& database) {
  database.run(std::string(begin_changing_tables));
  const size_t version = central_version(database);
  // Even with IF NOT EXISTS, this takes a privilege that the owner of a ready-made schema need not have.
  if (!database.run("SELECT to_regnamespace('mpsense')").cell(0, 0)) database.run("CREATE SCHEMA mpsense");
  for (size_t step = version; step < central_migrations.size(); ++step)
    database.run(fmt::format("{} UPDATE version SET version = {}", central_migrations.at(step), step + 1));
  database.run("COMMIT");
}

size_t check_central_schema(Postgres& database) {
  const size_t version = central_version(database);
  if (version == 0) throw Error("{}: holds no fleet's history; mpsense collect makes one", database.name());
  return version;
}

void add_partitions(Postgres& database, int64_t day, double filled_s) {
  const double start_utc = double(day) * partition_s;
  database.run(std::string(begin_changing_tables));
  database.run(
      fmt::format("INSERT INTO days VALUES ({}, {}) ON CONFLICT (day) DO UPDATE SET filled_s = "
                  "greatest(days.filled_s, excluded.filled_s)",
                  day, filled_s));
  for (const std::string_view table : partitioned_tables) {
    const std::string name = partition_name(table, start_utc);
    if (database.run("SELECT FROM pg_tables WHERE schemaname = 'mpsense' AND tablename = $1", {name}).count() >
        0)
      continue;
    // Unlike CREATE TABLE ... PARTITION OF, attaching does not wait for readers.
    database.run(
        fmt::format("CREATE TABLE {0} (LIKE {1}); ALTER TABLE {1} ATTACH PARTITION {0} FOR VALUES FROM "
                    "({2:.0f}) TO ({3:.0f})",
                    name, table, start_utc, start_utc + partition_s));
  }
  database.run("COMMIT");
}

size_t drop_partitions(Postgres& database, double before_utc, double filled_before_s) {
  const double kept_day = std::floor(before_utc / partition_s);
  const std::string old = fmt::format("day < {} AND filled_s < {}", kept_day, filled_before_s);
  const PostgresRows days = database.run(fmt::format("SELECT day FROM days WHERE {} ORDER BY 1", old));
  size_t dropped = 0;
  for (int row = 0; row < days.count(); ++row) {
    database.run(fmt::format("{}; SET LOCAL lock_timeout = '200ms'", begin_changing_tables));
    // Another collector may have added to the day meanwhile.
    if (database.run(fmt::format("DELETE FROM days WHERE day = {} AND {} RETURNING 1", days.text(row, 0), old))
            .count() > 0) {
      for (const std::string_view table : partitioned_tables)
        database.run("DROP TABLE IF EXISTS " + partition_name(table, days.number(row, 0) * partition_s));
      ++dropped;
    }
    database.run("COMMIT");
  }
  database.run(
      fmt::format("DELETE FROM emitters WHERE last_seen < {0} * {1}::float8 AND floor(last_seen / {1}) NOT IN "
                  "(SELECT day FROM days)",
                  kept_day, partition_s));
  return dropped;
}

}  // namespace mpsense

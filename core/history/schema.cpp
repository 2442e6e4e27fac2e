#include "core/history/schema.h"

#include <array>

#include "core/history/proof.h"

namespace mpsense {
namespace {

constexpr std::string_view to_version_1 = R"(
CREATE TABLE runs (id INTEGER PRIMARY KEY, started REAL NOT NULL, source TEXT NOT NULL, program TEXT NOT NULL, settings TEXT NOT NULL);
CREATE TABLE reports (id INTEGER PRIMARY KEY AUTOINCREMENT, run_id INTEGER NOT NULL REFERENCES runs, time REAL NOT NULL, offset_s REAL NOT NULL,
  duration_s REAL NOT NULL, lo_hz REAL NOT NULL, hi_hz REAL NOT NULL, bin_hz REAL NOT NULL, coverage REAL NOT NULL, noise_dbfs REAL, mode TEXT NOT NULL);
CREATE INDEX reports_by_time ON reports (time);
CREATE TABLE signals (report_id INTEGER NOT NULL, lo_hz REAL NOT NULL, hi_hz REAL NOT NULL, center_hz REAL NOT NULL, bandwidth_hz REAL NOT NULL,
  power_dbfs REAL NOT NULL, snr_db REAL NOT NULL, duty REAL NOT NULL, PRIMARY KEY (report_id, lo_hz)) WITHOUT ROWID;
CREATE TABLE holes (report_id INTEGER NOT NULL, lo_hz REAL NOT NULL, hi_hz REAL NOT NULL, sensitivity_dbfs REAL NOT NULL,
  PRIMARY KEY (report_id, lo_hz)) WITHOUT ROWID;
CREATE TABLE unknown (report_id INTEGER NOT NULL, lo_hz REAL NOT NULL, hi_hz REAL NOT NULL, reason TEXT NOT NULL, PRIMARY KEY (report_id, lo_hz)) WITHOUT ROWID;
CREATE TABLE gaps (report_id INTEGER PRIMARY KEY, count INTEGER NOT NULL, fault TEXT NOT NULL);
CREATE TABLE spectra (report_id INTEGER PRIMARY KEY, top_dbfs REAL NOT NULL, levels BLOB NOT NULL);
CREATE TRIGGER forget_report AFTER DELETE ON reports BEGIN
  DELETE FROM signals WHERE report_id = old.id;
  DELETE FROM holes WHERE report_id = old.id;
  DELETE FROM unknown WHERE report_id = old.id;
  DELETE FROM gaps WHERE report_id = old.id;
  DELETE FROM spectra WHERE report_id = old.id;
END;
)";

// Version 2 only adds tables, so that whatever reads the earlier ones, with `SELECT *` too, reads the same.
// The reports that are there already form one era, which ends with the last reading of the clock that they
// show.
constexpr std::string_view to_version_2 = R"(
CREATE TABLE standards (report_id INTEGER NOT NULL, lo_hz REAL NOT NULL, standard TEXT NOT NULL, PRIMARY KEY (report_id, lo_hz)) WITHOUT ROWID;
CREATE TABLE searches (id INTEGER PRIMARY KEY AUTOINCREMENT, signatures TEXT NOT NULL UNIQUE, last_report_id INTEGER NOT NULL);
CREATE TABLE hole_limits (report_id INTEGER NOT NULL, lo_hz REAL NOT NULL, wideband_steps INTEGER, search_id INTEGER,
  PRIMARY KEY (report_id, lo_hz)) WITHOUT ROWID;
CREATE VIEW hole_details AS
  SELECT holes.*, wideband_steps * 0.5 AS wideband_snr_db, signatures FROM holes
  LEFT JOIN hole_limits ON hole_limits.report_id = holes.report_id AND hole_limits.lo_hz =
    (SELECT max(lo_hz) FROM hole_limits AS below WHERE below.report_id = holes.report_id AND below.lo_hz <= holes.lo_hz)
  LEFT JOIN searches ON searches.id = search_id;
CREATE TABLE merged (report_id INTEGER PRIMARY KEY, reports INTEGER NOT NULL, ends_series INTEGER NOT NULL, fold BLOB NOT NULL);
CREATE TABLE packed_holes (report_id INTEGER PRIMARY KEY, list BLOB NOT NULL);
CREATE TABLE packed_signals (report_id INTEGER PRIMARY KEY, list BLOB NOT NULL);
CREATE TRIGGER forget_details AFTER DELETE ON reports BEGIN
  DELETE FROM packed_holes WHERE report_id = old.id;
  DELETE FROM packed_signals WHERE report_id = old.id;
  DELETE FROM merged WHERE report_id = old.id;
  DELETE FROM standards WHERE report_id = old.id;
  DELETE FROM hole_limits WHERE report_id = old.id;
END;
CREATE TABLE emitters (run_id INTEGER NOT NULL, id INTEGER NOT NULL, lo_hz REAL NOT NULL, hi_hz REAL NOT NULL, center_hz REAL NOT NULL,
  bandwidth_hz REAL NOT NULL, resolution_hz REAL NOT NULL, first_seen REAL NOT NULL, last_seen REAL NOT NULL, count INTEGER NOT NULL,
  on_s REAL NOT NULL, span_s REAL NOT NULL, power_dbfs REAL NOT NULL, snr_db REAL NOT NULL, period_s REAL, standard TEXT,
  revision INTEGER NOT NULL, PRIMARY KEY (run_id, id)) WITHOUT ROWID;
CREATE TABLE events (id INTEGER PRIMARY KEY AUTOINCREMENT, run_id INTEGER NOT NULL, time REAL NOT NULL, line TEXT NOT NULL);
CREATE TABLE stopwatch (boot TEXT NOT NULL, uptime_s REAL NOT NULL, reading_s REAL NOT NULL);
INSERT INTO stopwatch VALUES ('', 0, 0);
CREATE TABLE eras (first_report_id INTEGER PRIMARY KEY, skew_s REAL NOT NULL, earliest REAL NOT NULL, unmerged REAL NOT NULL);
INSERT INTO eras SELECT 0, max(time + duration_s, started), (SELECT min(time) FROM reports), (SELECT min(time) FROM reports)
  FROM reports JOIN runs ON runs.id = run_id ORDER BY reports.id DESC LIMIT 1;
)";

// Version 3 leaves the documented tables as they were too. Database::upgrade() then gives the emitters of
// earlier runs their lasting ids.
constexpr std::string_view to_version_3 = R"(
ALTER TABLE hole_limits ADD burst_ns INTEGER;
ALTER TABLE hole_limits ADD age_steps INTEGER;
DROP VIEW hole_details;
CREATE VIEW hole_details AS
  SELECT holes.*, wideband_steps * 0.5 AS wideband_snr_db, signatures, burst_ns / 1e9 AS shortest_burst_s,
    age_steps * 0.5 AS signatures_age_s FROM holes
  LEFT JOIN hole_limits ON hole_limits.report_id = holes.report_id AND hole_limits.lo_hz =
    (SELECT max(lo_hz) FROM hole_limits AS below WHERE below.report_id = holes.report_id AND below.lo_hz <= holes.lo_hz)
  LEFT JOIN searches ON searches.id = search_id;
CREATE TABLE last_emitter (id INTEGER NOT NULL);
INSERT INTO last_emitter VALUES (0);
CREATE TABLE emitter_names (emitter INTEGER PRIMARY KEY, name TEXT NOT NULL, note TEXT NOT NULL);
CREATE TABLE emitter_traits (run_id INTEGER NOT NULL, id INTEGER NOT NULL, joined_to INTEGER, shortest_s REAL, longest_s REAL,
  template TEXT, channels_hz TEXT, modulation TEXT, symbol_rate_hz REAL, figures TEXT, PRIMARY KEY (run_id, id)) WITHOUT ROWID;
CREATE TRIGGER forget_traits AFTER DELETE ON emitters BEGIN
  DELETE FROM emitter_traits WHERE run_id = old.run_id AND id = old.id;
END;
CREATE TABLE emissions (run_id INTEGER NOT NULL, revision INTEGER NOT NULL, id INTEGER NOT NULL, emitter INTEGER NOT NULL,
  time REAL NOT NULL, offset_s REAL NOT NULL, duration_s REAL NOT NULL, uncertainty_s REAL NOT NULL, lo_hz REAL NOT NULL,
  hi_hz REAL NOT NULL, center_hz REAL NOT NULL, bandwidth_hz REAL NOT NULL, resolution_hz REAL NOT NULL, power_dbfs REAL NOT NULL,
  snr_db REAL NOT NULL, on_at_start INTEGER NOT NULL, on_at_end INTEGER NOT NULL, merged INTEGER NOT NULL, standard TEXT,
  template TEXT, capture TEXT, modulation TEXT, symbol_rate_hz REAL, figures TEXT, bearing_deg REAL,
  bearing_uncertainty_deg REAL, coherence REAL, PRIMARY KEY (run_id, revision)) WITHOUT ROWID;
CREATE INDEX emissions_by_end ON emissions (time + duration_s);
)";

}  // namespace

std::span<const std::string_view> history_migrations() {
  static constexpr std::array steps{to_version_1, to_version_2, to_version_3};
  return steps;
}

std::string limit_columns(int version) {
  std::string columns;
  for (const ProofFigure& figure : proof_figures)
    columns += std::string(version < figure.since_version ? "NULL" : figure.column) + ", ";
  return columns + "search_id";
}

}  // namespace mpsense

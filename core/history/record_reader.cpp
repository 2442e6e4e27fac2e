#include "core/history/record_reader.h"

#include "core/history/schema.h"

namespace mpsense {
namespace {

/// The tables that version 1 lacks read as empty.
Statement prepare_for_any_version(const Database& database, const std::string& sql) {
  if (database.version() >= 2) return database.prepare(sql);
  return database.prepare(
      "WITH merged (report_id, reports, ends_series, fold) AS (SELECT 0, 0, 0, 0 WHERE 0), "
      "standards (report_id, lo_hz, standard) AS (SELECT 0, 0, 0 WHERE 0) " +
      sql);
}

}  // namespace

RecordReader::RecordReader(const Database& database)
    : report_(
          prepare_for_any_version(database, fmt::format("SELECT {}, noise_dbfs, mode, count, fault, top_dbfs, "
                                                        "levels, merged.reports, ends_series, fold FROM "
                                                        "reports LEFT JOIN gaps ON gaps.report_id = id LEFT "
                                                        "JOIN spectra ON spectra.report_id = id LEFT JOIN "
                                                        "merged ON merged.report_id = id WHERE id = ?",
                                                        heading_columns))),
      signals_(prepare_for_any_version(
          database,
          "SELECT lo_hz, hi_hz, center_hz, bandwidth_hz, power_dbfs, snr_db, duty, standard FROM signals LEFT "
          "JOIN standards USING (report_id, lo_hz) WHERE report_id = ? ORDER BY lo_hz")),
      holes_(
          database.prepare("SELECT lo_hz, hi_hz, sensitivity_dbfs FROM holes WHERE report_id = ? ORDER BY 1")),
      unknown_(database.prepare("SELECT lo_hz, hi_hz, reason FROM unknown WHERE report_id = ? ORDER BY 1")) {
  if (database.version() < 2) return;
  limits_ = database.prepare(fmt::format("SELECT lo_hz, {} FROM hole_limits WHERE report_id = ? ORDER BY 1",
                                         limit_columns(database.version())));
  searches_.emplace(database);
}

ReportRecord RecordReader::read(int64_t id) {
  ReportRecord record;
  Report& report = record.lists;
  if (!report_.with(double(id)).step()) throw Error("the history holds no report {}", id);
  report = heading_in(report_).heading;
  int column = heading_column_count;
  if (!report_.null(column)) report.noise_dbfs = report_.number(column);
  report.effort.compressive = report_.bytes(++column) == "compressive";
  report.gaps = int(report_.number(++column));
  report.fault = report_.bytes(++column);
  record.top_dbfs = report_.number(++column);
  const std::string_view levels = report_.bytes(++column);
  record.levels.assign(levels.begin(), levels.end());
  if (!report_.null(++column)) {
    record.merged = Merged{size_t(report_.number(column)), report_.number(column + 1) != 0,
                           std::string(report_.bytes(column + 2))};
  }
  report_.only_value();
  for (signals_.with(double(id)); signals_.step();) {
    report.occupied.push_back({.band = {signals_.number(0), signals_.number(1)},
                               .center_hz = signals_.number(2),
                               .bandwidth_hz = signals_.number(3),
                               .power_dbfs = signals_.number(4),
                               .snr_db = signals_.number(5),
                               .duty = signals_.number(6),
                               .standard = std::string(signals_.bytes(7))});
  }
  read_holes(double(id), report);
  for (unknown_.with(double(id)); unknown_.step();)
    report.unknown.push_back({{unknown_.number(0), unknown_.number(1)}, reason_named(unknown_.bytes(2))});
  return record;
}

void RecordReader::read_holes(double id, Report& report) {
  Proof proof;
  bool more_limits = limits_ && limits_->with(id).step();
  for (holes_.with(id); holes_.step();) {
    const Band band{holes_.number(0), holes_.number(1)};
    for (; more_limits && limits_->number(0) <= band.lo_hz; more_limits = limits_->step())
      proof = searches_->limits_in(*limits_, 1);
    proof.sensitivity_dbfs = holes_.number(2);
    report.holes.push_back(hole_with(band, proof));
  }
  if (more_limits) limits_->only_value();
}

}  // namespace mpsense

#include "core/fleet/outbox.h"

#include <utility>

#include "core/base/log.h"
#include "core/base/utc.h"
#include "core/fleet/emitter_json.h"
#include "core/fleet/mqtt_link.h"
#include "core/fleet/record_json.h"
#include "core/history/emission_table.h"
#include "core/history/emitter_table.h"
#include "core/history/latest_report.h"

namespace mpsense {
namespace {

/// A thousand sensors that catch up at once then put about 100 MB on their way.
constexpr size_t usual_parcel_bytes = 100'000;
/// Each of these takes about 400 bytes.
constexpr double most_entries_in_a_parcel = 300;
/// Leaves room in a message for all else.
constexpr size_t largest_report_bytes = largest_message_bytes - 500'000;
constexpr double outbox_patience_s = 0.2;

}  // namespace

void Outbox::close() {
  records_.reset();
  database_.reset();
}

bool Outbox::replaced() {
  if (database_ && (database_->moved() || database_->lost_log())) {
    close();
    replaced_ = true;
  }
  if (replaced_) newest_id_.reset();
  return std::exchange(replaced_, false);
}

void Outbox::read(const std::function<void()>& work) {
  try {
    if (database_) {
      database_->run("BEGIN");
      // The scan may have upgraded it meanwhile.
      if (database_->value("PRAGMA user_version") != database_->version()) close();
    }
    if (!database_) {
      if (!is_history(path_) ||
          database_.emplace(path_, Database::Access::read, outbox_patience_s).version() < 2) {
        close();
        return;
      }
      records_.emplace(*database_);
    }
    work();
    database_->run("COMMIT");
  } catch (const Error&) {
    // Another file may have taken its place by the next call.
    close();
    replaced_ = true;
    throw;
  }
}

void Outbox::rewind_to(const Settled& settled) {
  std::optional<double> id;
  read([&] {
    if (!database_->prepare("SELECT 1 FROM runs WHERE id = ? AND started = ?")
             .with(double(settled.run.number), settled.run.started_utc)
             .only_value())
      return;
    // A history that was restored from a copy has less of that run, and gives the ids after it to another.
    id = database_->prepare("SELECT id FROM reports WHERE id <= ? AND run_id = ? ORDER BY id DESC LIMIT 1")
             .with(double(settled.report), double(settled.run.number))
             .only_value();
  });
  newest_id_ = int64_t(id.value_or(1)) - 1;
}

int64_t Outbox::report_count() {
  double count = 0;
  read([&] { count = database_->value("SELECT count(*) FROM reports"); });
  return int64_t(count);
}

std::vector<Outbox::Run> Outbox::news() {
  std::vector<Run> runs;
  read([&] {
    if (!newest_id_) newest_id_ = int64_t(database_->value("SELECT max(id) FROM reports")) - first_look_reports;
    Statement row = database_->prepare(
        "SELECT run_id, started, first_id, last_id FROM (SELECT run_id, min(id) AS first_id, max(id) AS "
        "last_id "
        "FROM reports WHERE id > ? GROUP BY run_id) JOIN runs ON runs.id = run_id");
    for (row.with(double(*newest_id_)); row.step();)
      runs.push_back({{int64_t(row.number(0)), row.number(1)}, int64_t(row.number(2)), int64_t(row.number(3))});
    if (!runs.empty()) latest_utc_ = latest_report(*database_).end_utc;
  });
  for (const Run& run : runs) newest_id_ = std::max(newest_id_.value_or(0), run.last_id);
  return runs;
}

Parcel Outbox::parcel(const Run& run, const StreamMarks& after, bool reports_only) {
  Parcel parcel{.run = run.key, .after = after, .through = after, .latest_utc = latest_utc_};
  read([&] {
    add_reports(run, parcel);
    if (after.report == 0 && parcel.through.report > 0) parcel.origin = origin_of(run.key);
    if (reports_only) return;
    add_events(parcel);
    add_emitters(parcel);
  });
  return parcel;
}

int64_t Outbox::reports_after(const Run& run, int64_t id) {
  double count = 0;
  read([&] {
    count = *database_->prepare("SELECT count(*) FROM reports WHERE id BETWEEN ? AND ? AND run_id = ?")
                 .with(double(std::max(id + 1, run.first_id)), double(run.last_id), double(run.key.number))
                 .only_value();
  });
  return int64_t(count);
}

void Outbox::add_reports(const Run& run, Parcel& parcel) {
  Statement row =
      database_->prepare("SELECT id FROM reports WHERE id BETWEEN ? AND ? AND run_id = ? ORDER BY id");
  row.with(double(std::max(parcel.after.report + 1, run.first_id)), double(run.last_id),
           double(run.key.number));
  for (size_t bytes = 0; bytes < usual_parcel_bytes && row.step();) {
    const auto id = int64_t(row.number(0));
    ReportRecord record = records_->read(id);
    const Json object = record_json(record);
    const size_t size = dump(object).size();
    bytes += size;
    parcel.through.report = id;
    try {
      if (size > largest_report_bytes)
        throw Error("takes {} bytes, and the limit is {}", size, largest_report_bytes);
      parcel.reports.push_back({id, record_in(object)});
    } catch (const Error& error) {
      log_warning("{}: report {} is not published, and its time will read as unknown: it {}", path_.string(),
                  id, error.what());
    }
  }
}

void Outbox::add_events(Parcel& parcel) {
  Statement row =
      database_->prepare("SELECT id, time, line FROM events WHERE id > ? AND run_id = ? ORDER BY id LIMIT ?");
  for (row.with(double(parcel.after.event), double(parcel.run.number), most_entries_in_a_parcel); row.step();) {
    parcel.through.event = int64_t(row.number(0));
    try {
      check_event(row.number(1), row.bytes(2));
      parcel.events.push_back({parcel.through.event, row.number(1), std::string(row.bytes(2))});
    } catch (const Error& error) {
      log_warning("{}: an event is not published: {}", path_.string(), error.what());
    }
  }
}

void Outbox::add_emitters(Parcel& parcel) {
  const bool has_emissions = database_->version() >= 3;
  Statement last = database_->prepare(fmt::format(
      "SELECT max(revision) FROM (SELECT revision FROM emitters WHERE run_id = ?1 AND revision > ?2 {} ORDER "
      "BY 1 "
      "LIMIT ?3)",
      has_emissions ? "UNION ALL SELECT revision FROM emissions WHERE run_id = ?1 AND revision > ?2" : ""));
  const auto run = double(parcel.run.number);
  const auto after = double(parcel.after.emitter);
  const double through = last.with(run, after, most_entries_in_a_parcel).only_value().value_or(0);
  if (through <= after) return;
  parcel.through.emitter = int64_t(through);
  const auto each_row = [&](const std::string& select, const std::function<void(const Statement&)>& add) {
    Statement row =
        database_->prepare(select + " WHERE run_id = ? AND revision > ? AND revision <= ? ORDER BY revision");
    for (row.with(run, after, through); row.step();) {
      try {
        add(row);
      } catch (const Error& error) {
        log_warning("{}: an emitter or an emission is not published: it {}", path_.string(), error.what());
      }
    }
  };
  each_row(select_emitters(database_->version()), [&](const Statement& row) {
    parcel.emitters.push_back(emitter_in(emitter_row_json(emitter_in_row(row))));
  });
  if (!has_emissions) return;
  each_row("SELECT * FROM emissions", [&](const Statement& row) {
    parcel.emissions.push_back(
        {int64_t(row.number(emission_revision_column)), emission_in(emission_row_json(emission_in_row(row)))});
  });
}

RunOrigin Outbox::origin_of(const RunKey& run) {
  // A command may well hold a token.
  Statement row = database_->prepare(
      "SELECT source, program, iif(json_valid(settings), json_remove(settings, '$.\"on-event\"'), '{}') FROM "
      "runs "
      "WHERE id = ?");
  if (!row.with(double(run.number)).step()) return {};
  return {std::string(row.bytes(0)), std::string(row.bytes(1)), std::string(row.bytes(2))};
}

}  // namespace mpsense

#include "core/output/history/history_writer.h"

#include "core/base/log.h"
#include "core/base/pause.h"

namespace mpsense {
namespace {

/// Far longer than another logger's commit, and short enough for a radio's buffer to bridge.
constexpr double usual_patience_s = 0.2;
/// Several hours of reports. Past this the scan itself waits, so that memory stays bounded.
constexpr size_t most_waiting_bytes = 64U << 20U;

}  // namespace

HistoryWriter::HistoryWriter(std::filesystem::path path, std::string source, const Json& settings,
                             std::optional<double> retain_s, std::function<ClockReading()> clock)
    : path_(std::move(path)),
      source_(std::move(source)),
      settings_(dump(settings)),
      retain_s_(retain_s),
      clock_(std::move(clock)) {
  try {
    database_.emplace(path_, Database::Access::write, usual_patience_s);
  } catch (const Locked& lock) {
    log_info("{}; it will be opened as soon as it is free", lock.what());
  }
}

HistoryWriter::~HistoryWriter() {
  try {
    finish();
  } catch (const std::exception& error) {
    log_line(LogLevel::error, error.what());
  }
}

void HistoryWriter::write(const Report& report) {
  const bool was_locked = !waiting_.empty();
  waiting_.push_back({ReportRecord(report), clock_()});
  waiting_bytes_ += waiting_.back().record.bytes();
  if (try_commit(was_locked ? 0 : usual_patience_s)) {
    if (was_locked) log_info("{}: is free again, and holds every report", path_.string());
    return;
  }
  if (!was_locked)
    log_warning("{}: is locked by another program; reports wait in memory until it is free", path_.string());
  if (waiting_bytes_ > most_waiting_bytes) finish();
}

void HistoryWriter::finish() {
  if (waiting_.empty() || try_commit(usual_patience_s)) return;
  log_warning("{}: waiting to write {} reports; close the program that has locked it", path_.string(),
              waiting_.size());
  // SQLite does not wait for every kind of lock.
  while (!try_commit(usual_patience_s)) pause_for(usual_patience_s);
}

bool HistoryWriter::try_commit(double patience_s) {
  try {
    commit(patience_s);
  } catch (const Locked&) {
    // A statement that was cut short would keep its hold on the file.
    retention_.reset();
    tables_.reset();
    return false;
  } catch (const Error&) {
    waiting_.clear();  // The failure ends the scan, and need not be met again on the way out.
    throw;
  }
  waiting_.clear();
  waiting_bytes_ = 0;
  return true;
}

void HistoryWriter::commit(double patience_s) {
  if (!database_) database_.emplace(path_, Database::Access::write, patience_s);
  database_->set_patience(patience_s);
  if (!tables_) {
    database_->upgrade();
    tables_.emplace(*database_);
    retention_.emplace(*database_, retain_s_);
  }
  std::optional<double> run_id = run_id_;
  database_->transact([&] {
    if (!run_id) {
      run_id =
          database_
              ->prepare("INSERT INTO runs VALUES (NULL, ?, ?, 'mpsense " MPSENSE_VERSION "', ?) RETURNING id")
              .with(waiting_.front().clock.utc, source_, settings_)
              .only_value();
    }
    for (const auto& [record, clock] : waiting_)
      retention_->add(tables_->insert(*run_id, record), record.lists.utc, clock);
  });
  run_id_ = run_id;
}

}  // namespace mpsense

#include "core/history/history_writer.h"

#include <utility>

#include "core/base/log.h"
#include "core/base/pause.h"
#include "core/base/utc.h"
#include "core/history/emission_table.h"
#include "core/history/emitter_names.h"
#include "core/history/emitter_table.h"
#include "core/model/metrics_page.h"

namespace mpsense {
namespace {

/// Far longer than another logger's commit, and short enough for a radio's buffer to bridge.
constexpr double usual_patience_s = 0.2;
/// A backlog goes in small commits, so that each needs little room in the log.
constexpr size_t most_bytes_in_a_commit = 64U << 10U;
/// A failed attempt takes some milliseconds, which a scan of short reports cannot spare for each.
constexpr double seconds_between_attempts_at_room = 1;
/// Often enough for a full disk to show on any page of the journal.
constexpr double seconds_between_complaints = 60;
/// A scan that ends merges a backlog for this long, and leaves the rest to the next.
constexpr double longest_last_merge_s = 10;
constexpr size_t most_waiting_emitters = 20000;
constexpr size_t most_waiting_events = 20000;
/// About 40 MB of them.
constexpr size_t most_waiting_emissions = 100000;

}  // namespace

HistoryWriter::HistoryWriter(std::filesystem::path path, std::string source, const Json& settings,
                             const HistoryLimits& limits, std::function<ClockReading()> clock,
                             size_t most_waiting_bytes)
    : path_(std::move(path)),
      source_(std::move(source)),
      settings_(settings),
      limits_(limits),
      clock_(std::move(clock)),
      most_waiting_bytes_(most_waiting_bytes) {
  tell_of(attempt([&] { database_.emplace(path_, Database::Access::write, usual_patience_s); }));
}

HistoryWriter::~HistoryWriter() {
  try {
    finish();
  } catch (const std::exception& error) {
    log_line(LogLevel::error, error.what());
  }
}

void HistoryWriter::note_method(const Report& report) {
  const auto raise = [&](const char* key, double value) {
    // A hundredth more is not worth a write.
    if (value <= 1.01 * settings_.value(key, 0.0)) return;
    settings_[key] = rounded(value, 6);
    settings_changed_ = true;
  };
  if (!settings_.is_object()) return;
  if (!report.surveys.empty()) raise("rbw-hz", report.surveys[0].noise_bins * report.surveys[0].bin_hz);
  raise("revisit-s", report.revisit_s);
}

void HistoryWriter::write(const Report& report) {
  note_method(report);
  waiting_.push_back({ReportRecord(report), clock_()});
  waiting_bytes_ += waiting_.back().record.bytes();
  backlog_ = waiting_.size();
  Obstacle obstacle = obstacle_;
  if (const double now_s = waiting_.back().clock.uptime_s;
      obstacle != Obstacle::full_disk || now_s >= attempted_s_ + seconds_between_attempts_at_room) {
    attempted_s_ = now_s;
    obstacle = flush(obstacle == Obstacle::lock ? 0 : usual_patience_s);
  }
  if (obstacle == Obstacle::lock && waiting_bytes_ > most_waiting_bytes_) obstacle = flush_after_lock();
  for (; waiting_bytes_ > most_waiting_bytes_; ++lost_) drop_oldest();
  tell_of(obstacle);
}

void HistoryWriter::update(const std::vector<KnownEmitter>& emitters) {
  for (const KnownEmitter& emitter : emitters) emitters_[emitter.id] = emitter;
  while (emitters_.size() > most_waiting_emitters) emitters_.erase(emitters_.begin());
}

void HistoryWriter::note(const Emission& emission) {
  if (emission.open) return;
  emissions_.push_back(emission);
  // A long interval must not make them pile up.
  if (emissions_.size() == most_waiting_emissions / 2 && run_id_ && obstacle_ == Obstacle::none)
    std::ignore = flush(usual_patience_s);
  if (emissions_.size() > most_waiting_emissions) emissions_.pop_front();
}

void HistoryWriter::name_emitter(uint64_t id, std::string name, std::string note) {
  names_[id] = {std::move(name), std::move(note)};
}

uint64_t HistoryWriter::new_emitter_id(uint64_t last) {
  uint64_t id = last + 1;
  if (!database_ || obstacle_ != Obstacle::none || database_->moved() || database_->lost_log()) return id;
  try {
    if (!retention_) database_->upgrade();
    database_->transact([&] { id = take_emitter_id(*database_, last); });
  } catch (const Locked& error) {
    trouble_ = error.what();
    tell_of(Obstacle::lock);
  } catch (const Error&) {
    return last + 1;  // The next report meets the same trouble, and tells of it.
  }
  return id;
}

void HistoryWriter::keep_event(double utc, std::string line) {
  events_.emplace_back(utc, std::move(line));
  if (events_.size() > most_waiting_events) events_.pop_front();
}

void HistoryWriter::finish() {
  if (std::exchange(finished_, true)) return;
  if (flush_after_lock() == Obstacle::none && retention_) attempt([&] { catch_up(); });
  for (; !waiting_.empty(); ++lost_) drop_oldest();
  if (lost_ == 0) return;
  log_line(LogLevel::error,
           fmt::format("{}: lacks {} of this scan's reports, {}", path_.string(), lost_.load(),
                       left_a_file_ ? "because of this: " + trouble_
                                    : "because the disk was full; make room, or give --max-size"));
}

void HistoryWriter::add_metrics(MetricsPage& page) const {
  page.gauge("history_up", "Whether the last report could be written to the history.",
             double(obstacle_ == Obstacle::none));
  page.gauge("history_backlog_reports",
             "Reports that wait in memory for a lock to end, or for room on the disk.", double(backlog_));
  page.counter("history_lost_reports_total", "Reports that a full disk has kept out of the history.",
               double(lost_));
  std::error_code missing;
  if (const auto bytes = std::filesystem::file_size(path_, missing); !missing)
    page.gauge("history_size_bytes", "The size of the history's file.", double(bytes));
}

void HistoryWriter::tell_of(Obstacle obstacle) {
  const bool is_news = obstacle_.exchange(obstacle) != obstacle;
  if (obstacle == Obstacle::full_disk && (is_news || steady_seconds() >= next_complaint_s_)) {
    next_complaint_s_ = steady_seconds() + seconds_between_complaints;
    log_line(LogLevel::error,
             fmt::format("{}; the scan goes on without its history. Reports waiting in memory: {}; lost: {}",
                         trouble_, waiting_.size(), lost_.load()));
  } else if (is_news && obstacle == Obstacle::lock) {
    log_warning("{}; reports wait in memory until it is free", trouble_);
  } else if (is_news) {
    log_info("{}: is being written again; reports lost: {}", path_.string(), lost_.load());
  }
}

HistoryWriter::Obstacle HistoryWriter::attempt(const std::function<void()>& work) {
  Obstacle obstacle = Obstacle::lock;
  try {
    work();
    return Obstacle::none;
  } catch (const Locked& error) {
    trouble_ = error.what();
  } catch (const NoRoom& error) {
    trouble_ = error.what();
    obstacle = Obstacle::full_disk;
  } catch (const Error&) {
    finished_ = true;  // The failure ends the scan, and need not be met again on the way out.
    throw;
  }
  // A statement that was cut short would keep its hold on the file.
  retention_.reset();
  tables_.reset();
  return obstacle;
}

HistoryWriter::Obstacle HistoryWriter::flush(double patience_s) {
  const auto commit_all = [&] {
    if (database_) database_->set_patience(patience_s);
    leave_if_moved();
    if (!database_ && (!waiting_.empty() || run_id_)) open(patience_s);
    while (!waiting_.empty() || (run_id_ && has_notes())) commit_some();
  };
  const Obstacle obstacle = attempt(commit_all);
  if (obstacle != Obstacle::full_disk || !database_) return obstacle;
  // It may be only the log that cannot grow.
  database_->try_checkpoint();
  return attempt(commit_all);
}

HistoryWriter::Obstacle HistoryWriter::flush_after_lock() {
  if (waiting_.empty() && !has_notes() && !(database_ && database_->moved())) return Obstacle::none;
  Obstacle obstacle = flush(usual_patience_s);
  if (obstacle == Obstacle::lock) {
    log_warning("{}: waiting to write {} reports; close the program that has locked it", path_.string(),
                waiting_.size());
  }
  // SQLite does not wait for every kind of lock.
  for (; obstacle == Obstacle::lock; obstacle = flush(usual_patience_s)) pause_for(usual_patience_s);
  return obstacle;
}

void HistoryWriter::leave_if_moved() {
  if (!database_) return;
  const bool moved = database_->moved();
  if (!moved && !database_->lost_log()) return;
  // Only this file can still take the last emitters and events of its run.
  if (moved && run_id_ && waiting_.empty() && has_notes()) {
    database_->transact([&] { commit_notes(*run_id_); });
    clear_notes();
  }
  retention_.reset();
  tables_.reset();
  database_->gather_log();
  database_.reset();
  left_a_file_ = true;
  if (!moved) {
    log_warning("{}: its -wal file was taken away; nothing is lost, but leave that file alone", path_.string());
    return;
  }
  run_id_.reset();
  log_warning("{}: was moved, deleted or replaced; the reports so far went with it{}", path_.string(),
              waiting_.empty() ? "" : ", and the scan goes on under the same name");
}

void HistoryWriter::open(double patience_s) {
  if (!left_a_file_) {
    database_.emplace(path_, Database::Access::write, patience_s);
    return;
  }
  try {
    std::error_code told_when_opened;
    std::filesystem::create_directories(path_.parent_path(), told_when_opened);
    database_.emplace(path_, Database::Access::write, patience_s);
  } catch (const Locked&) {
    throw;
  } catch (const Error& error) {
    // Whatever has taken its place may yet make way, as a full disk may.
    throw NoRoom("{}", error.what());
  }
}

void HistoryWriter::commit_some() {
  if (!retention_) {
    database_->upgrade();
    tables_.emplace(*database_);
    retention_.emplace(*database_, limits_, leaps_);
  }
  std::optional<double> run_id = run_id_;
  size_t count = 0;
  database_->transact([&] {
    if (!run_id) {
      run_id =
          database_
              ->prepare("INSERT INTO runs VALUES (NULL, ?, ?, 'mpsense " MPSENSE_VERSION "', ?) RETURNING id")
              .with(waiting_.front().clock.utc, source_, dump(settings_))
              .only_value();
    } else if (settings_changed_) {
      database_->prepare("UPDATE runs SET settings = ? WHERE id = ?").with(dump(settings_), *run_id).step();
    }
    for (size_t bytes = 0; count < waiting_.size() && bytes < most_bytes_in_a_commit; ++count) {
      const auto& [record, clock] = waiting_[count];
      retention_->add(*run_id, tables_->insert(*run_id, record), record.lists, clock);
      bytes += record.bytes();
    }
    commit_notes(*run_id);
    // Merging comes first, since the room that it frees saves reports from the cap.
    retention_->merge_some();
    retention_->delete_some();
    retention_->shrink_some();
  });
  run_id_ = run_id;
  settings_changed_ = false;
  clear_notes();
  forgotten_events_.clear();
  for (; count > 0; --count) drop_oldest();
  retention_->after_commit();
}

void HistoryWriter::clear_notes() {
  emitters_.clear();
  emissions_.clear();
  names_.clear();
  events_.clear();
}

void HistoryWriter::commit_notes(double run_id) {
  store_emissions(*database_, run_id, emissions_, emitter_revision_);
  for (const auto& [id, words] : names_) store_name(*database_, id, words.first, words.second);
  for (const auto& [id, emitter] : emitters_) store_emitter(*database_, run_id, emitter, ++emitter_revision_);
  for (const auto& [utc, line] : events_)
    database_->prepare("INSERT INTO events VALUES (NULL, ?, ?, ?)").with(run_id, utc, line).step();
  for (const auto& [run, id] : forgotten_events_) {
    database_
        ->prepare(
            "DELETE FROM events WHERE id <= ? AND run_id = (SELECT id FROM runs WHERE id = ? AND started = ?)")
        .with(double(id), double(run.first), run.second)
        .step();
  }
}

void HistoryWriter::drop_oldest() {
  waiting_bytes_ -= waiting_.front().record.bytes();
  waiting_.pop_front();
  backlog_ = waiting_.size();
}

void HistoryWriter::catch_up() {
  const auto repeat = [&](const std::function<bool()>& step) {
    for (bool more = true; more;) database_->transact([&] { more = step(); });
  };
  const double deadline_s = steady_seconds() + longest_last_merge_s;
  if (limits_.merge_after_s) repeat([&] { return retention_->merge_some() && steady_seconds() < deadline_s; });
  if (limits_.retain_s || limits_.max_bytes) repeat([&] { return retention_->delete_some(); });
  if (limits_.merge_after_s || limits_.max_bytes) repeat([&] { return retention_->shrink_some(); });
  retention_->after_commit();
}

}  // namespace mpsense

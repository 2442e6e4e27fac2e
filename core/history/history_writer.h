#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <map>

#include "core/base/json.h"
#include "core/history/retention.h"
#include "core/model/known_emitter.h"
#include "core/model/sink.h"

namespace mpsense {

/// Appends a run to a history. A report is committed when write() returns, unless another program has locked
/// the file or the disk is full. Reports then wait in memory, so that the scan goes on, and are committed when
/// they can be. If the file is moved or deleted, it is left whole, and the scan goes on as a run of a new one.
class HistoryWriter final : public Sink {
 public:
  /// Several hours of reports. Past this the scan waits for a lock, and a full disk costs the oldest of them.
  static constexpr size_t usual_waiting_bytes = 64U << 20U;

  HistoryWriter(std::filesystem::path path, std::string source, const Json& settings,
                const HistoryLimits& limits = {}, std::function<ClockReading()> clock = read_clocks,
                size_t most_waiting_bytes = usual_waiting_bytes);
  /// Finishes, for a scan that failed.
  ~HistoryWriter() override;

  void write(const Report& report) override;
  /// These are committed with the next report, or at the end.
  void update(const std::vector<KnownEmitter>& emitters) override;
  void note(const Emission& emission) override;
  void name_emitter(uint64_t id, std::string name, std::string note);
  /// An id above `last` for a new emitter. No other scan of the file gets it, unless the file is locked or
  /// full.
  [[nodiscard]] uint64_t new_emitter_id(uint64_t last);
  /// Keeps a line of JSON in the same way, until it has been delivered.
  void keep_event(double utc, std::string line);
  /// Deletes a run's events up to an id, with the next report. Its start tells it from a run of an earlier
  /// file.
  void forget_events(int64_t run, double started_utc, int64_t through_id) {
    forgotten_events_[{run, started_utc}] = through_id;
  }
  /// Waits for a lock however long it lasts, but not for room on the disk.
  void finish() override;
  void add_metrics(MetricsPage& page) const override;
  /// How many reports a full disk has cost.
  [[nodiscard]] size_t lost() const { return lost_; }

 private:
  enum class Obstacle : uint8_t { none, lock, full_disk };
  struct Waiting {
    ReportRecord record;
    ClockReading clock;
  };

  /// Returns what stopped the work. Its last transaction has then changed nothing.
  Obstacle attempt(const std::function<void()>& work);
  /// Commits all that waits, or as much as it can.
  Obstacle flush(double patience_s);
  Obstacle flush_after_lock();
  /// Closes the file if it, or its log, is no longer where it was.
  void leave_if_moved();
  void open(double patience_s);
  /// Adds to the run's settings what only its reports can tell: its resolution and its longest revisit time.
  void note_method(const Report& report);
  void commit_some();
  void commit_notes(double run_id);
  [[nodiscard]] bool has_notes() const {
    return !(emitters_.empty() && emissions_.empty() && names_.empty() && events_.empty());
  }
  void clear_notes();
  void drop_oldest();
  void tell_of(Obstacle obstacle);
  /// Does what the limits still call for.
  void catch_up();

  std::filesystem::path path_;
  std::string source_;
  Json settings_;
  bool settings_changed_ = false;
  HistoryLimits limits_;
  std::function<ClockReading()> clock_;
  size_t most_waiting_bytes_;
  std::optional<double> run_id_;
  std::deque<Waiting> waiting_;
  std::map<uint64_t, KnownEmitter> emitters_;  ///< Those that wait, by id.
  std::deque<Emission> emissions_;
  std::map<uint64_t, std::pair<std::string, std::string>> names_;  ///< With their notes.
  double emitter_revision_ = 0;
  std::deque<std::pair<double, std::string>> events_;  ///< Those that wait, with their times.
  std::map<std::pair<int64_t, double>, int64_t> forgotten_events_;
  size_t waiting_bytes_ = 0;
  std::string trouble_;     ///< The words for the last obstacle.
  double attempted_s_ = 0;  ///< By the uptime.
  double next_complaint_s_ = 0;
  bool finished_ = false;
  bool left_a_file_ = false;
  std::optional<Database> database_;
  std::optional<ReportTables> tables_;
  StampLeaps leaps_;
  std::optional<Retention> retention_;

  std::atomic<Obstacle> obstacle_ = Obstacle::none;
  std::atomic<size_t> backlog_ = 0;
  std::atomic<size_t> lost_ = 0;
};

}  // namespace mpsense

#pragma once

#include <deque>
#include <optional>
#include <set>
#include <vector>

#include "core/model/log_interval.h"

namespace mpsense {

/// The rows of one sweep, or of several that have one stamp.
struct LogSweep {
  double start_utc = 0;  ///< Of the time that it stands for. Its track sets this.
  double first_utc = 0;  ///< The earliest stamp of its rows.
  double end_utc = 0;
  double heard_s = 0;  ///< Summed over the rows.
  std::vector<LogRow> rows;
};

/// The sweeps of one radio over one band, and the time that each can stand for. A sweep is stamped at its end.
/// It stands for the time since the one before only if the logger kept its pace, and can have been sweeping all
/// that time.
class LogTrack {
 public:
  [[nodiscard]] bool has(const RowLayout& row) const { return layouts_.contains(row); }
  /// Whether a row that is new to the log carries on the sweep that is being read.
  [[nodiscard]] bool extends_to(const LogRow& row) const;
  /// Whether the row's stamp comes too early to be placed.
  [[nodiscard]] bool has_passed(const LogRow& row) const;
  /// Whether the logger must have stopped, since it has written nothing up to this row of another.
  [[nodiscard]] bool has_lapsed_by(const LogRow& row) const;

  /// Throws Error when a sweep has too many bins.
  void add(LogRow row);
  /// Dates the sweeps that were waiting for those after them.
  void finish();

  /// No sweep that is still to be dated starts before this.
  [[nodiscard]] double dated_until() const;
  [[nodiscard]] bool finished() const { return open_.rows.empty() && waiting_.empty(); }
  /// In order. The caller takes them from the front.
  [[nodiscard]] std::deque<LogSweep>& dated() { return dated_; }

 private:
  void close_sweep();
  /// Dates what can be dated, knowing that the first `settled` waiting sweeps are complete.
  void date_sweeps(size_t settled, bool last);

  std::set<RowLayout> layouts_;
  Band band_;
  LogSweep open_;
  std::set<RowLayout> open_layouts_;
  size_t open_bins_ = 0;
  bool staggered_ = true;  ///< Whether the rows of a sweep may have different stamps.
  std::deque<LogSweep> waiting_;
  std::deque<LogSweep> dated_;
  std::optional<double> last_end_utc_;
  std::optional<double> pace_s_;
};

}  // namespace mpsense

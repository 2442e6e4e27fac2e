#include "core/sources/power_log/log_track.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/sources/power_log/row_readers.h"

namespace mpsense {
namespace {

/// Sweeps this close are taken to be unbroken, whatever the log says: rtl_power's default interval is 10 s.
constexpr double close_step_s = 15;
/// And so are sweeps this close, if they keep that pace, and their writer is one that sums over an interval.
/// Past that, single sweeps that a timer started look just the same, unless the log's counts fill the time.
constexpr double paced_step_s = 90;
/// An RTL-SDR takes so long to retune that a real rtl_power listens for as little as 3% of its interval.
constexpr double rtl_hopping_overhead = 50;
constexpr double other_overhead = 3;
/// A stamp this far behind the one before it comes from rounding or buffering, not from a step of the clock.
constexpr double jitter_s = 2;
/// Rows of one sweep lie at most this many of their widths apart. hackrf_sweep skips one, and then goes back.
constexpr double farthest_next_row = 2.5;

/// The longest step that still keeps a pace. Stamps of whole seconds make it vary by one.
double keeping(double pace_s) {
  return 1.5 * pace_s + 1;
}

bool has_one_whole_stamp(const LogSweep& sweep) {
  return sweep.first_utc == sweep.end_utc && sweep.end_utc == std::floor(sweep.end_utc);
}

/// The longest that the sweep can have taken, by the log's own account.
double longest_stated_s(const LogSweep& sweep) {
  const bool hops = sweep.rows.size() > 1 && sweep.rows[0].writer == RowWriter::rtl_power;
  return std::max({close_step_s, (hops ? rtl_hopping_overhead : other_overhead) * sweep.heard_s,
                   other_overhead * (sweep.end_utc - sweep.first_utc)});
}

double longest_s(const LogSweep& sweep) {
  return std::max(longest_stated_s(sweep), has_one_whole_stamp(sweep) ? paced_step_s : 0);
}

/// What a sweep stands for when no pace says more.
double shortest_s(const LogSweep& sweep) {
  constexpr double shortest_sweep_s = 1e-3;
  const LogRow& first = sweep.rows[0];
  // The rows that `--csv` writes may all have been heard at once.
  const double heard_s = first.writer == RowWriter::like_ours ? first.heard_s : sweep.heard_s;
  const bool coarse = sweep.end_utc == std::floor(sweep.end_utc);
  return std::max({coarse ? 1 : shortest_sweep_s, sweep.end_utc - sweep.first_utc, heard_s});
}

/// Whether a row comes soon enough to be part of a sweep.
bool in_time_for(const LogSweep& sweep, const LogRow& row) {
  const double late_s = row.utc - sweep.end_utc;
  const bool one_stamp = row.writer == RowWriter::rtl_power && sweep.rows[0].writer == RowWriter::rtl_power;
  return late_s >= -jitter_s &&
         late_s <= (one_stamp ? 0 : std::max(close_step_s, other_overhead * row.heard_s));
}

}  // namespace

bool LogTrack::extends_to(const LogRow& row) const {
  if (open_.rows.empty() || !in_time_for(open_, row) || (row.utc != open_.end_utc && !staggered_)) return false;
  const RowLayout& last = open_.rows.back().layout;
  if (last.kind == RowKind::trace && row.layout.kind == RowKind::trace) return row.utc == open_.end_utc;
  const double reach_hz = farthest_next_row * last.band.width_hz();
  return std::abs(row.layout.bin_hz / last.bin_hz - 1) < 0.01 &&
         row.layout.band.overlaps({band_.lo_hz - reach_hz, band_.hi_hz + reach_hz});
}

bool LogTrack::has_passed(const LogRow& row) const {
  if (open_.rows.empty()) return row.utc <= last_end_utc_.value_or(-HUGE_VAL);
  return row.utc < open_.end_utc - jitter_s;
}

bool LogTrack::has_lapsed_by(const LogRow& row) const {
  if (open_.rows.empty()) return false;
  const double patience_s = std::max({paced_step_s, longest_s(open_), other_overhead * row.heard_s});
  return row.utc > open_.end_utc + patience_s;
}

void LogTrack::add(LogRow row) {
  if (!open_.rows.empty()) {
    row.utc = std::max(row.utc, open_.end_utc);
    if (open_layouts_.contains(row.layout) || !in_time_for(open_, row)) close_sweep();
  }
  band_ = layouts_.empty() ? row.layout.band : band_.hull(row.layout.band);
  layouts_.insert(row.layout);
  open_layouts_.insert(row.layout);
  open_bins_ += row.db.size();
  if (open_bins_ > most_sweep_bins) throw Error("a sweep has more than {} bins", most_sweep_bins);
  if (open_.rows.empty()) open_.first_utc = row.utc;
  open_.end_utc = row.utc;
  open_.heard_s += row.heard_s;
  open_.rows.push_back(std::move(row));
  const bool last_may_grow = !waiting_.empty() && waiting_.back().end_utc == open_.end_utc;
  date_sweeps(waiting_.size() - size_t(last_may_grow), false);
}

void LogTrack::close_sweep() {
  LogSweep sweep = std::exchange(open_, {});
  open_layouts_.clear();
  open_bins_ = 0;
  staggered_ = !has_one_whole_stamp(sweep);
  if (waiting_.empty() || waiting_.back().end_utc < sweep.end_utc) {
    waiting_.push_back(std::move(sweep));
  } else {
    std::ranges::move(sweep.rows, std::back_inserter(waiting_.back().rows));
  }
}

void LogTrack::finish() {
  if (!open_.rows.empty()) close_sweep();
  date_sweeps(waiting_.size(), true);
}

void LogTrack::date_sweeps(size_t settled, bool last) {
  for (; settled > 0; --settled) {
    LogSweep& sweep = waiting_.front();
    const double step_s = sweep.end_utc - last_end_utc_.value_or(-HUGE_VAL);
    const auto follows = [&] { return pace_s_ && step_s <= std::min(keeping(*pace_s_), longest_s(sweep)); };
    if (!follows()) {
      // The pace is new, and the next two steps must agree on it, or else the counts must bear it out.
      if (settled < 3 && !last) return;
      const auto step_to = [&](size_t i) {
        const double later_s = i < settled ? waiting_[i].end_utc - waiting_[i - 1].end_utc : HUGE_VAL;
        return i < settled && later_s <= longest_s(waiting_[i]) ? std::optional(later_s) : std::nullopt;
      };
      const auto next_s = step_to(1);
      const auto after_s = step_to(2);
      pace_s_.reset();
      if (next_s && *next_s <= (after_s ? keeping(*after_s) : longest_stated_s(waiting_[1])))
        pace_s_ = std::min(*next_s, after_s.value_or(HUGE_VAL));
    }
    if (follows()) {
      sweep.start_utc = *last_end_utc_;
      // One early stamp does not set a new pace.
      pace_s_ = std::max(step_s, 0.8 * *pace_s_);
    } else {
      const double length_s = pace_s_.value_or(shortest_s(sweep));
      sweep.start_utc = std::max(sweep.end_utc - length_s, last_end_utc_.value_or(-HUGE_VAL));
    }
    last_end_utc_ = sweep.end_utc;
    dated_.push_back(std::move(sweep));
    waiting_.pop_front();
  }
}

double LogTrack::dated_until() const {
  return finished() ? HUGE_VAL : last_end_utc_.value_or(-HUGE_VAL);
}

}  // namespace mpsense

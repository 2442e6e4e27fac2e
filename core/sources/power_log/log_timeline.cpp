#include "core/sources/power_log/log_timeline.h"

#include <algorithm>
#include <utility>

namespace mpsense {
namespace {

/// Past these, what is held back is reported as it stands. A row's own cost is counted in values too.
constexpr size_t most_tracks = 256;
constexpr size_t most_held_values = 1U << 25U;
constexpr size_t values_a_row = 40;
/// Bands that one program sweeps in turn start within this of each other, and share their first report.
constexpr double together_s = 0.25;

/// Rows that lie a bin or so apart are read as one stretch, since cropping leaves such seams. Where a row is
/// only one bin wide, that would close the gap of a missing row, so the gap gets a row that heard nothing.
void mark_missing_rows(LogInterval& interval) {
  for (auto row = interval.rows.begin(); std::next(row) != interval.rows.end(); ++row) {
    RowLayout gap = row->first;
    const double gap_bins = (std::next(row)->first.band.lo_hz - gap.band.hi_hz) / gap.bin_hz;
    if (gap.bins > 1 || std::round(gap_bins) != 1) continue;
    gap.band = {gap.band.hi_hz, std::next(row)->first.band.lo_hz};
    gap.first_hz += gap.bin_hz;
    RowSum nothing;
    nothing.add({gap, {NAN}});
    row = interval.rows.emplace(gap, std::move(nothing)).first;
  }
}

}  // namespace

LogTimeline::Track* LogTimeline::find_track(const LogRow& row) {
  auto found = std::ranges::find_if(tracks_, [&](const Track& track) { return track.sweeps.has(row.layout); });
  if (found == tracks_.end())
    found = std::ranges::find_if(tracks_, [&](const Track& track) { return track.sweeps.extends_to(row); });
  if (found == tracks_.end()) return nullptr;
  tracks_.splice(tracks_.begin(), tracks_, found);
  return &tracks_.front();
}

bool LogTimeline::add(LogRow row) {
  for (Track& track : tracks_) {
    if (track.sweeps.has_lapsed_by(row)) track.sweeps.finish();
  }
  Track* track = find_track(row);
  const bool went_back = row.utc <= done_utc_ || (track != nullptr && track->sweeps.has_passed(row));
  if (went_back || tracks_.size() > most_tracks || held_values_ > most_held_values) {
    finish();
    track = nullptr;
  }
  if (track == nullptr) track = &tracks_.emplace_front(Track{.id = next_id_++});
  held_values_ += row.db.size() + values_a_row;
  track->sweeps.add(std::move(row));
  advance();
  return !went_back;
}

void LogTimeline::finish() {
  for (Track& track : tracks_) track.sweeps.finish();
  advance();
  close_interval();
  done_utc_ = -HUGE_VAL;
}

void LogTimeline::advance() {
  while (true) {
    tracks_.remove_if([](Track& track) { return track.sweeps.finished() && track.sweeps.dated().empty(); });
    // The next slice of time is one in which no sweep starts or ends.
    double known_utc = HUGE_VAL;
    double from_utc = HUGE_VAL;
    for (Track& track : tracks_) {
      known_utc = std::min(known_utc, track.sweeps.dated_until());
      if (!track.sweeps.dated().empty()) from_utc = std::min(from_utc, track.sweeps.dated().front().start_utc);
    }
    from_utc = std::max(from_utc, done_utc_);
    double to_utc = HUGE_VAL;
    std::vector<Track*> sweeping;
    for (Track& track : tracks_) {
      if (track.sweeps.dated().empty()) continue;
      const LogSweep& sweep = track.sweeps.dated().front();
      if (sweep.start_utc <= from_utc) sweeping.push_back(&track);
      to_utc = std::min(to_utc, sweep.start_utc <= from_utc ? sweep.end_utc : sweep.start_utc);
    }
    if (sweeping.empty() || to_utc > known_utc) return;
    gather(sweeping, from_utc, to_utc);
  }
}

void LogTimeline::gather(const std::vector<Track*>& tracks, double from_utc, double to_utc) {
  std::set<size_t> ids;
  for (const Track* track : tracks) ids.insert(track->id);
  if (from_utc > done_utc_ || (ids != open_ids_ && open_.duration_s >= together_s)) close_interval();
  open_ids_ = std::move(ids);
  if (open_.rows.empty()) open_.utc = from_utc;
  open_.duration_s = to_utc - open_.utc;
  done_utc_ = to_utc;
  for (Track* track : tracks) {
    const LogSweep& sweep = track->sweeps.dated().front();
    const double length_s = sweep.end_utc - sweep.start_utc;
    const bool fresh = !std::exchange(track->gathered, true);
    for (const LogRow& row : sweep.rows) {
      RowSum& sum = open_.rows[row.layout];
      if (fresh) sum.add(row);
      // Sweeps that share a stamp share their time.
      if (std::exchange(sum.spanned_until_utc, to_utc) < to_utc) sum.spanned_s += to_utc - from_utc;
      // A swept analyser hears one bin at a time.
      const double heard_share = row.heard_s > 0 ? row.heard_s / length_s : 1 / double(row.db.size());
      sum.heard_s += heard_share * (to_utc - from_utc);
    }
    if (sweep.end_utc > to_utc) continue;
    for (const LogRow& row : sweep.rows) held_values_ -= row.db.size() + values_a_row;
    track->sweeps.dated().pop_front();
    track->gathered = false;
  }
  if (open_.duration_s >= 0.999 * interval_s_ || open_.rows.size() > most_held_values / values_a_row)
    close_interval();
}

void LogTimeline::close_interval() {
  for (Track& track : tracks_) track.gathered = false;
  if (open_.rows.empty()) return;
  mark_missing_rows(open_);
  visit_(std::exchange(open_, {}));
}

}  // namespace mpsense

#include "core/history/hole_tracker.h"

#include <algorithm>
#include <utility>

namespace mpsense {
namespace {

/// Moves in the edges that are not the span's own.
Band inset(Band band, double hz, Band span) {
  return {band.lo_hz + (band.lo_hz > span.lo_hz ? hz : 0), band.hi_hz - (band.hi_hz < span.hi_hz ? hz : 0)};
}

std::optional<Signal> closing_signal(const Report& report, Band band, double guard_hz) {
  std::optional<Signal> strongest;
  for (const Signal& signal : report.occupied) {
    if (signal.band.overlaps({band.lo_hz - guard_hz, band.hi_hz + guard_hz}) &&
        (!strongest || signal.power_dbfs > strongest->power_dbfs))
      strongest = signal;
  }
  return strongest;
}

std::string closing_reason(const Report& report, Band band, double guard_hz) {
  const Band guarded{band.lo_hz - guard_hz, band.hi_hz + guard_hz};
  if (closing_signal(report, band, guard_hz)) return "signal";
  if ((report.gaps > 0 && report.holes.empty()) || report.coverage == 0) return "gap";
  const auto hides = [&](const Unknown& unknown) { return unknown.band.overlaps(guarded); };
  return !report.span.covers(band) || std::ranges::any_of(report.unknown, hides) ? "unknown" : "merged";
}

}  // namespace

std::vector<HoleEvent> HoleTracker::add(const Report& report) {
  using enum HoleEvent::Kind;
  // After a jump in time, the holes ended when they were last seen, whatever this report shows.
  std::vector<HoleEvent> closings = spans_.followed_by(report) ? std::vector<HoleEvent>() : close_all("gap");
  spans_.add(report);
  end_utc_ = report.utc + report.duration_s;
  const double slack_hz = rules_.hysteresis_hz.value_or(3 * report.bin_hz);
  std::vector<HoleEvent> events;
  std::vector<TrackedHole> before = std::exchange(holes_, {});
  for (const Band free : spans_.free_for(rules_.min_duration_s)) {
    const Band room = inset(free, rules_.guard_hz, report.span);
    const Band claim = inset(room, slack_hz, report.span);
    const auto wide_enough = [&](Band band) { return !band.empty() && band.width_hz() >= rules_.min_width_hz; };
    // The widest hole that this band still holds goes on. It may have lost a little at an edge to a neighbour.
    auto heir = before.end();
    for (auto hole = before.begin(); hole != before.end(); ++hole) {
      const Band band = hole->stretch.band;
      const bool trimmed = wide_enough(claim) &&
                           room.shared_hz(band) > band.width_hz() - std::min(band.width_hz() / 4, 3 * slack_hz);
      if ((room.covers(band) || trimmed) &&
          (heir == before.end() || band.width_hz() > heir->stretch.band.width_hz()))
        heir = hole;
    }
    if (heir == before.end()) {
      if (wide_enough(claim))
        events.push_back(
            {opened, end_utc_, holes_.emplace_back(TrackedHole{++last_id_, spans_.stretch_of(claim)})});
      continue;
    }
    const Band held = heir->stretch.band;
    const bool moves = !room.covers(held) || claim.width_hz() > held.width_hz() + 2 * slack_hz;
    holes_.push_back({heir->id, spans_.stretch_of(moves ? claim : held)});
    if (moves) events.push_back({changed, end_utc_, holes_.back()});
    before.erase(heir);
  }
  closings.reserve(closings.size() + before.size() + events.size());
  for (const TrackedHole& hole : before)
    closings.push_back({closed, end_utc_, hole, closing_reason(report, hole.stretch.band, rules_.guard_hz),
                        closing_signal(report, hole.stretch.band, rules_.guard_hz)});
  closings.insert(closings.end(), events.begin(), events.end());
  return closings;
}

std::vector<HoleEvent> HoleTracker::close_all(const std::string& reason) {
  std::vector<HoleEvent> events;
  for (const TrackedHole& hole : std::exchange(holes_, {}))
    events.push_back({HoleEvent::Kind::closed, end_utc_, hole, reason});
  return events;
}

}  // namespace mpsense

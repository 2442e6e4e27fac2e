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

std::string sighted_reason(State state) {
  if (state == State::occupied) return "signal";
  return state == State::outage || state == State::no_samples ? "gap" : "unknown";
}

}  // namespace

std::vector<HoleEvent> HoleTracker::add(const Report& report) {
  // After a jump in time, the holes ended when they were last seen, whatever this report shows.
  const bool follows = spans_.followed_by(report);
  std::vector<HoleEvent> events = follows ? std::vector<HoleEvent>() : close_all("gap");
  spans_.add(report);
  last_ = {.utc = report.utc, .offset_s = report.offset_s, .span = report.span, .bin_hz = report.bin_hz};
  const double end_utc = report.utc + report.duration_s;
  for (HoleEvent& event : refit(follows ? std::max(end_utc, event_utc_) : end_utc)) {
    if (event.kind == HoleEvent::Kind::closed) {
      event.reason = closing_reason(report, event.hole.stretch.band, rules_.guard_hz);
      event.signal = closing_signal(report, event.hole.stretch.band, rules_.guard_hz);
    }
    events.push_back(std::move(event));
  }
  return events;
}

std::vector<HoleEvent> HoleTracker::sight(const Sighting& sighting) {
  const Band guarded{sighting.band.lo_hz - rules_.guard_hz, sighting.band.hi_hz + rules_.guard_hz};
  if (std::ranges::none_of(holes_,
                           [&](const TrackedHole& hole) { return hole.stretch.band.overlaps(guarded); }))
    return {};
  std::vector<HoleEvent> events = refit(std::max(event_utc_, last_.utc + sighting.offset_s - last_.offset_s));
  for (HoleEvent& event : events) {
    if (event.kind != HoleEvent::Kind::closed) continue;
    event.reason = sighted_reason(sighting.state);
    event.signal = sighting.signal;
  }
  return events;
}

std::vector<Band> HoleTracker::free_bands() const {
  std::vector<Band> free = spans_.free_for(rules_.min_duration_s);
  if (!open_bands_) return free;
  const std::vector<Band> open = open_bands_();
  std::vector<Band> both;
  for (const Band band : free) {
    auto each = std::ranges::partition_point(open, [&](Band other) { return other.hi_hz <= band.lo_hz; });
    for (; each != open.end() && each->lo_hz < band.hi_hz; ++each) both.push_back(band.intersect(*each));
  }
  return both;
}

std::vector<HoleEvent> HoleTracker::refit(double utc) {
  using enum HoleEvent::Kind;
  event_utc_ = utc;
  const double slack_hz = rules_.hysteresis_hz.value_or(3 * last_.bin_hz);
  std::vector<HoleEvent> events;
  std::vector<TrackedHole> before = std::exchange(holes_, {});
  for (const Band free : free_bands()) {
    const Band room = inset(free, rules_.guard_hz, last_.span);
    const Band claim = inset(room, slack_hz, last_.span);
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
        events.push_back({opened, utc, holes_.emplace_back(TrackedHole{++last_id_, spans_.stretch_of(claim)})});
      continue;
    }
    const Band held = heir->stretch.band;
    const bool moves = !room.covers(held) || claim.width_hz() > held.width_hz() + 2 * slack_hz;
    holes_.push_back({heir->id, spans_.stretch_of(moves ? claim : held)});
    if (moves) events.push_back({changed, utc, holes_.back()});
    before.erase(heir);
  }
  std::vector<HoleEvent> closings;
  closings.reserve(before.size() + events.size());
  for (const TrackedHole& hole : before) closings.push_back({closed, utc, hole});
  closings.insert(closings.end(), events.begin(), events.end());
  return closings;
}

std::vector<HoleEvent> HoleTracker::close_all(const std::string& reason) {
  std::vector<HoleEvent> events;
  for (const TrackedHole& hole : std::exchange(holes_, {}))
    events.push_back({HoleEvent::Kind::closed, event_utc_, hole, reason});
  return events;
}

}  // namespace mpsense

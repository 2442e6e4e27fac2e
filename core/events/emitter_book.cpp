#include "core/events/emitter_book.h"

#include <utility>

#include "core/base/numbers.h"

namespace mpsense {
namespace {

constexpr size_t steps_for_a_period = 3;
constexpr size_t steps_kept = 48;
/// An emitter's figures are means over this many emissions at most, so that they follow a drift.
constexpr uint64_t emissions_averaged = 32;

/// The usual step, if three in four are that or, where some emissions were missed, a multiple of it.
std::optional<double> period_of(const std::vector<double>& steps_s, double uncertainty_s) {
  constexpr double jitter = 0.03;
  constexpr double most_slack = 0.1;
  if (steps_s.size() < steps_for_a_period) return {};
  const double usual_s = quantile(steps_s, 0.4);
  const double slack_s = std::min(jitter * usual_s + 2 * uncertainty_s, most_slack * usual_s);
  double total_s = 0;
  double periods = 0;
  size_t regular = 0;
  for (const double step_s : steps_s) {
    const double multiple = std::round(step_s / usual_s);
    if (multiple < 1 || std::abs(step_s - multiple * usual_s) > slack_s) continue;
    total_s += step_s;
    periods += multiple;
    ++regular;
  }
  return 4 * regular >= 3 * steps_s.size() ? std::optional(total_s / periods) : std::nullopt;
}

/// Many sensors send each message several times in quick succession. This gives the steps from one message to
/// the next, or none if the steps do not fall into such groups.
std::vector<double> steps_between_messages(const std::vector<double>& steps_s) {
  constexpr double least_pause_ratio = 8;
  if (steps_s.empty()) return {};
  const double least_pause_s = least_pause_ratio * quantile(steps_s, 0.25);
  std::vector<double> messages_s;
  std::optional<double> since_s;
  for (const double step_s : steps_s) {
    if (since_s) *since_s += step_s;
    if (step_s < least_pause_s) continue;
    if (since_s) messages_s.push_back(*since_s);
    since_s = 0;
  }
  return messages_s;
}

}  // namespace

EmitterBook::Entry& EmitterBook::entry_for(const Emission& emission) {
  const KnownEmitter heard = emitter_of(emission);
  const auto distance = [&](const Entry& entry) { return std::abs(entry.emitter.center_hz - heard.center_hz); };
  Entry* nearest = nullptr;
  for (Entry& entry : entries_) {
    if (entry.open_id == emission.id) return entry;
    if (entry.emitter.is_like(heard) && (nearest == nullptr || distance(entry) < distance(*nearest)))
      nearest = &entry;
  }
  if (nearest != nullptr) return *nearest;
  if (entries_.size() == most_emitters) {
    const auto stalest = std::ranges::min_element(entries_, {}, &Entry::last_end_s);
    if (stalest->changed && forgotten_.size() < most_emitters) forgotten_.push_back(stalest->emitter);
    entries_.erase(stalest);
  }
  Entry& entry = entries_.emplace_back(Entry{heard, emission.offset_s, -HUGE_VAL, emission.offset_s});
  entry.emitter.id = ++last_id_;
  entry.emitter.count = 0;
  entry.emitter.on_s = 0;
  return entry;
}

const KnownEmitter& EmitterBook::add(Emission& emission) {
  Entry& entry = entry_for(emission);
  KnownEmitter& emitter = entry.emitter;
  if (emission.offset_s > entry.last_start_s && entry.open_id != emission.id) {
    if (emitter.count++ > 0) entry.steps_s.push_back(emission.offset_s - entry.last_start_s);
    if (entry.steps_s.size() > steps_kept) entry.steps_s.erase(entry.steps_s.begin());
    emitter.period_s = period_of(steps_between_messages(entry.steps_s), emission.uncertainty_s);
    if (!emitter.period_s) emitter.period_s = period_of(entry.steps_s, emission.uncertainty_s);
    entry.last_start_s = emission.offset_s;
  }
  entry.open_id = emission.open ? emission.id : 0;
  entry.changed = true;
  emitter.move_towards(emitter_of(emission), 1 / double(std::min(emitter.count, emissions_averaged)));
  emitter.on_s += std::max(0.0, emission.end_s() - std::max(emission.offset_s, entry.last_end_s));
  entry.last_end_s = std::max(entry.last_end_s, emission.end_s());
  emitter.span_s = entry.last_end_s - entry.first_s;
  emitter.last_utc = std::max(emitter.last_utc, emission.utc + emission.duration_s);
  emission.emitter = emitter.id;
  emission.standard = emitter.standard;
  return emitter;
}

void EmitterBook::name(const Report& report) {
  for (const Signal& signal : report.occupied) {
    if (signal.standard.empty()) continue;
    for (Entry& entry : entries_) {
      if (entry.last_end_s <= report.offset_s || entry.emitter.standard == signal.standard ||
          2 * signal.band.shared_hz(entry.emitter.band) < signal.bandwidth_hz)
        continue;
      entry.emitter.standard = signal.standard;
      entry.changed = true;
    }
  }
}

std::vector<KnownEmitter> EmitterBook::take_changed() {
  std::vector<KnownEmitter> changed = std::exchange(forgotten_, {});
  for (Entry& entry : entries_) {
    if (std::exchange(entry.changed, false)) changed.push_back(entry.emitter);
  }
  return changed;
}

}  // namespace mpsense

#include "core/events/emitter_book.h"

#include <bit>
#include <cmath>

#include "core/events/likeness.h"

namespace mpsense {
namespace {

/// A burst waits for its emitter if a sibling began this lately. The wait then holds the two more hops that
/// show a hopper. A slower one is joined after its first hops have been given ids of their own.
constexpr double longest_quick_hop_s = 1.2;
constexpr double longest_hop_wait_s = 2.5;
/// Comparing siblings takes time, so a channel that has sent this often is taken to stay where it is.
constexpr uint64_t most_hops_unjoined = 64;

bool ever_collide(const Sender& a, const Sender& b) {
  return std::ranges::any_of(a.hearings(), [&](const Hearing& own) {
    return std::ranges::any_of(b.hearings(), [&](const Hearing& other) { return own.overlaps(other); });
  });
}

/// A hopper's many hops would outvote a stranger that is off their beat.
bool may_be_hop_of(const Sender& hopper, const Sender& channel) {
  const std::optional<double> period_s = hopper.emitter.period_s;
  const double start_s = channel.hearings().back().start_s;
  const auto next = std::ranges::lower_bound(hopper.hearings(), start_s, {}, &Hearing::start_s);
  return !period_s || next == hopper.hearings().begin() || is_on_beat(*std::prev(next), start_s, *period_s);
}

}  // namespace

EmitterBook::EmitterBook(const std::vector<KnownEmitter>& known, NewId new_id) : new_id_(std::move(new_id)) {
  for (const KnownEmitter& emitter : std::span(known).first(std::min(known.size(), most_emitters))) {
    entries_.push_back({Sender(emitter), true});
    last_id_ = std::max(last_id_, emitter.id);
  }
}

void EmitterBook::make_room() {
  if (entries_.size() < most_emitters) return;
  const auto stalest = std::ranges::min_element(entries_, {}, [](const Entry& entry) {
    return std::tuple{!entry.emitter.name.empty(), entry.last_end_s(), entry.emitter.last_utc};
  });
  if (!stalest->waiting.empty()) place(*stalest);
  if (stalest->changed && departed_.size() < most_emitters) departed_.push_back(stalest->emitter);
  entries_.erase(stalest);
}

EmitterBook::Entry& EmitterBook::entry_for(const Emission& emission) {
  Entry* likest = nullptr;
  double least_doubt = other_sender;
  for (Entry& entry : entries_) {
    if (entry.is_sending(emission) && entry.emitter.template_name == emission.template_name) return entry;
    if (const double doubt = entry.doubt(emission); doubt < least_doubt) {
      least_doubt = doubt;
      likest = &entry;
    }
  }
  if (likest != nullptr) return *likest;
  make_room();
  KnownEmitter fresh = emitter_of(emission);
  fresh.id = 0;
  return entries_.emplace_back(Entry{Sender(std::move(fresh))});
}

std::vector<EmitterBook::Entry*> EmitterBook::siblings_of(const Entry& entry) {
  std::vector<Entry*> siblings;
  const KnownEmitter& own = entry.emitter;
  if (!own.channels_hz.empty() || own.count > most_hops_unjoined || !std::has_single_bit(own.count))
    return siblings;
  for (Entry& other : entries_) {
    const KnownEmitter& its = other.emitter;
    if (&other != &entry && its.count > 0 && its.standard == own.standard &&
        are_siblings(own, its, entry.hearings().back().uncertainty_s) && !ever_collide(entry, other) &&
        (its.channels_hz.empty() ? !its.band.contains(own.center_hz) : may_be_hop_of(other, entry)))
      siblings.push_back(&other);
  }
  return siblings;
}

EmitterBook::Entry* EmitterBook::join_hops(std::vector<Entry*> channels) {
  if (channels.size() < 2) return nullptr;
  // An id that the user or an earlier scan knows must last, so only one of those can be among them.
  const auto is_settled = [](const Entry* entry) {
    return entry->from_earlier_scan || !entry->emitter.name.empty();
  };
  std::ranges::stable_sort(channels, {}, [&](const Entry* entry) {
    return std::tuple{entry->emitter.name.empty(), !is_settled(entry), entry->emitter.id == 0,
                      entry->emitter.id};
  });
  channels.erase(std::remove_if(channels.begin() + 1, channels.end(), is_settled), channels.end());
  std::vector<Hearing> hops;
  size_t count = 0;
  size_t periodic = 0;
  for (const Entry* entry : channels) {
    hops.insert(hops.end(), entry->hearings().begin(), entry->hearings().end());
    count += std::max<size_t>(1, entry->emitter.channels_hz.size());
    periodic += size_t(entry->emitter.period_s.has_value());
  }
  std::ranges::sort(hops, {}, &Hearing::start_s);
  // Where some keep a beat of their own, their number alone proves nothing.
  if (channels.size() < 2 || !take_turns(hops, periodic > 0 ? std::min<size_t>(count, 3) : count))
    return nullptr;
  Entry& hopper = *channels[0];
  if (hopper.emitter.id == 0) place(hopper);
  for (Entry* part : std::span(channels).subspan(1)) {
    hopper.absorb(*part);
    hopper.waiting.insert(hopper.waiting.end(), part->waiting.begin(), part->waiting.end());
    if (part->emitter.id != 0) {
      KnownEmitter& joined = departed_.emplace_back(part->emitter);
      joined.joined_to = hopper.emitter.id;
      joined.count = 0;
      joined.on_s = 0;
    }
    entries_.remove_if([&](const Entry& entry) { return &entry == part; });
  }
  std::ranges::stable_sort(hopper.waiting, {}, &Emission::offset_s);
  return &hopper;
}

void EmitterBook::add(Emission emission) {
  place_due(emission.end_s());
  Entry* entry = &entry_for(emission);
  const bool first = entry->emitter.count == 0 && !entry->from_earlier_scan;
  entry->add(emission);
  std::vector<Entry*> siblings = siblings_of(*entry);
  const auto just_sent = [&](const Entry* other) {
    return emission.offset_s - other->hearings().back().start_s < longest_quick_hop_s;
  };
  if (first && std::ranges::any_of(siblings, just_sent))
    entry->wait_until_s = emission.end_s() + longest_hop_wait_s;
  const bool waits = entry->emitter.id == 0 && emission.end_s() < entry->wait_until_s;
  entry->waiting.push_back(std::move(emission));
  siblings.push_back(entry);
  if (Entry* hopper = join_hops(std::move(siblings))) {
    place(*hopper);
    // It was left out of the hopper if its id had to last.
    place_due(-HUGE_VAL);
  } else if (!waits) {
    place(*entry);
  }
}

void EmitterBook::place(Entry& entry) {
  KnownEmitter& emitter = entry.emitter;
  if (emitter.id == 0) emitter.id = last_id_ = new_id_ ? new_id_(last_id_) : last_id_ + 1;
  entry.changed = true;
  for (Emission& emission : std::exchange(entry.waiting, {})) {
    emission.emitter = emitter.id;
    emission.name = emitter.name;
    if (emission.standard.empty()) emission.standard = emitter.standard;
    placed_.push_back({std::move(emission), emitter});
  }
}

void EmitterBook::place_due(double now_s) {
  for (Entry& entry : entries_) {
    if (!entry.waiting.empty() &&
        (entry.from_earlier_scan || entry.emitter.id != 0 || entry.wait_until_s <= now_s))
      place(entry);
  }
}

void EmitterBook::flush() {
  place_due(HUGE_VAL);
}

void EmitterBook::pass(const Report& report) {
  for (const Signal& signal : report.occupied) {
    if (signal.standard.empty()) continue;
    for (Entry& entry : entries_) {
      KnownEmitter& emitter = entry.emitter;
      if (entry.last_end_s() <= report.offset_s || emitter.standard == signal.standard ||
          !emitter.template_name.empty() || !emitter.channels_hz.empty() ||
          2 * signal.band.shared_hz(emitter.band) < signal.bandwidth_hz)
        continue;
      // The search for unknown standards can take a repeated frame for OFDM. Its own samples tell better.
      if (signal.standard == "ofdm" && emitter.modulation && emitter.modulation->kind != Modulation::Kind::ofdm)
        continue;
      emitter.standard = signal.standard;
      entry.changed = emitter.id != 0;
    }
  }
  place_due(report.offset_s + report.duration_s);
}

bool EmitterBook::rename(uint64_t id, const std::string& name, const std::string& note) {
  const auto entry = std::ranges::find(entries_, id, [](const Entry& each) { return each.emitter.id; });
  if (id == 0 || entry == entries_.end()) return false;
  entry->emitter.name = name;
  entry->emitter.note = note;
  entry->changed = entry->emitter.count > 0;
  return true;
}

std::vector<KnownEmitter> EmitterBook::take_changed() {
  std::vector<KnownEmitter> changed = std::exchange(departed_, {});
  for (Entry& entry : entries_) {
    if (std::exchange(entry.changed, false)) changed.push_back(entry.emitter);
  }
  return changed;
}

std::vector<KnownEmitter> EmitterBook::lookalikes(const Emission& emission) const {
  std::vector<KnownEmitter> emitters;
  for (const Entry& entry : entries_) {
    const KnownEmitter& older = entry.emitter;
    if (emission.name.empty() && older.id != 0 && older.id < emission.emitter && older.template_name.empty() &&
        may_be_from(older, emission))
      emitters.push_back(older);
  }
  return emitters;
}

std::vector<KnownEmitter> EmitterBook::all() const {
  std::vector<KnownEmitter> emitters;
  for (const Entry& entry : entries_) {
    if (entry.emitter.id != 0) emitters.push_back(entry.emitter);
  }
  return emitters;
}

}  // namespace mpsense

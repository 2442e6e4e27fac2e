#include "core/events/sender.h"

#include "core/base/numbers.h"
#include "core/events/likeness.h"

namespace mpsense {
namespace {

constexpr size_t hearings_kept = 49;
constexpr size_t lengths_kept = 16;
constexpr size_t levels_compared = 8;
/// An emitter's figures are means over this many emissions at most, so that they follow a drift.
constexpr uint64_t emissions_averaged = 32;
constexpr int surest_modulation = 4;
/// One sender's level often moves by the first of these from burst to burst, and seldom by the second.
constexpr double odd_level_db = 5;
constexpr double foreign_level_db = 12;
/// After a longer silence it may have been carried elsewhere, and its clock has wandered off the beat.
constexpr double longest_remembered_s = 120;
constexpr double most_remembered_periods = 10;
/// By this count it has had the time to show a period.
constexpr uint64_t established_count = 4;

}  // namespace

Sender::Sender(KnownEmitter known) : emitter(std::move(known)), last_end_s_(-HUGE_VAL) {
  if (emitter.longest_s > 0 && emitter.id != 0) lengths_s_ = {emitter.shortest_s, emitter.longest_s};
  emitter.count = 0;
  emitter.on_s = emitter.span_s = 0;
  emitter.period_s.reset();
  emitter.sensor.clear();
}

int Sender::doubt_of_place(const Emission& emission) const {
  if (is_on_channel(emitter, emission)) return 0;
  if (is_same_noise(emitter, emission)) return 0;
  if (hearings_.empty() && has_drifted(emitter, emission)) return 1;
  if (!is_within_hop(emitter, emission)) return other_sender;
  KnownEmitter heard = emitter_of(emission);
  if (!is_whole(emission)) heard.longest_s = longest_telling_s;
  const Hearing now{emission.offset_s, emission.end_s(), emission.uncertainty_s};
  const bool collides = std::ranges::any_of(hearings_, [&](const Hearing& own) { return own.overlaps(now); });
  return !collides && are_siblings(emitter, heard, emission.uncertainty_s) ? 1 : other_sender;
}

std::optional<bool> Sender::keeps_beat(const Emission& emission) const {
  if (!rhythm_ || rhythm_->of_messages || emission.cut_start || emission.unseen_start ||
      emission.offset_s - last_end_s_ > most_remembered_periods * rhythm_->period_s)
    return {};
  const auto sets_it = [&](const Hearing& earlier) {
    return is_on_beat(earlier, emission.offset_s, rhythm_->period_s);
  };
  // Its last emission may have been a stray.
  return std::ranges::any_of(std::span(hearings_).last(2), sets_it);
}

int Sender::doubt_of_habits(const Emission& emission) const {
  const int of_length = doubt_of_length(emitter, emission);
  const std::optional<bool> on_beat = keeps_beat(emission);
  // One that only changes its level, with no pause, is the same transmitter.
  const bool goes_on = emission.offset_s <= last_end_s_ + 2 * emission.uncertainty_s;
  if (hearings_.empty() || goes_on || (!on_beat && emission.offset_s - last_end_s_ > longest_remembered_s))
    return of_length;
  const auto latest = std::span(hearings_).last(std::min(hearings_.size(), levels_compared));
  const auto [weakest, strongest] = std::ranges::minmax(latest, {}, &Hearing::power_dbfs);
  const double apart_db =
      std::max(emission.power_dbfs - strongest.power_dbfs, weakest.power_dbfs - emission.power_dbfs);
  const int of_level =
      int(apart_db > odd_level_db) + int(apart_db > foreign_level_db && emitter.count < established_count);
  if (!on_beat) return of_length + of_level;
  return *on_beat ? std::max(0, of_length + of_level - 1) : of_length + of_level + 1;
}

double Sender::doubt(const Emission& emission) const {
  if (emission.template_name != emitter.template_name) return other_sender;
  // A listener knows its signal better than any likeness can.
  if (!emission.template_name.empty() || !emission.standard.empty()) {
    const bool same = !emission.template_name.empty() || emission.standard == emitter.standard;
    const double apart_db = std::abs(emission.power_dbfs - emitter.power_dbfs);
    return same && emitter.band.overlaps(emission.band) ? apart_db / (odd_level_db + apart_db) : other_sender;
  }
  const int of_place = doubt_of_place(emission);
  if (of_place >= other_sender) return other_sender;
  const double distance =
      std::abs(emission.power_dbfs - emitter.power_dbfs) / odd_level_db +
      std::abs(emission.center_hz - emitter.center_hz) / (emitter.band.width_hz() + emitter.resolution_hz) +
      std::abs(std::log2((emission.bandwidth_hz + emission.resolution_hz) /
                         (emitter.bandwidth_hz + emitter.resolution_hz)));
  return of_place + doubt_of_modulation(emitter.modulation, emission.modulation) + doubt_of_habits(emission) +
         distance / (1 + distance);
}

void Sender::add(const Emission& emission) {
  if (hearings_.empty()) {
    first_s_ = emission.offset_s;
    emitter.first_utc = emitter.last_utc = emission.utc;
  }
  const Hearing now{emission.offset_s, emission.end_s(), emission.uncertainty_s, emission.power_dbfs};
  // Pieces that overlap in time are one transmission.
  const auto same = std::ranges::find_if(hearings_, [&](const Hearing& own) { return own.overlaps(now); });
  if (same != hearings_.end()) {
    same->end_s = std::max(same->end_s, now.end_s);
  } else if (!is_sending(emission)) {
    ++emitter.count;
    hearings_.insert(std::ranges::upper_bound(hearings_, now.start_s, {}, &Hearing::start_s), now);
    find_rhythm();
  }
  open_id_ = emission.open ? emission.id : 0;
  take_figures(emission);
  take_length(emission);
  if (emission.modulation) take_modulation(*emission.modulation);
  emitter.on_s += std::max(0.0, emission.end_s() - std::max(emission.offset_s, last_end_s_));
  last_end_s_ = std::max(last_end_s_, emission.end_s());
  emitter.span_s = last_end_s_ - first_s_;
  emitter.last_utc = std::max(emitter.last_utc, emission.utc + emission.duration_s);
}

void Sender::take_figures(const Emission& emission) {
  KnownEmitter heard = emitter_of(emission);
  const bool hops = !emitter.channels_hz.empty();
  const bool frayed = !is_on_channel(emitter, emission) && is_same_noise(emitter, emission);
  if (hops || frayed) {
    heard.band = emitter.band = emitter.band.hull(emission.band);
    heard.center_hz = emitter.center_hz = emitter.band.center_hz();
  }
  if (frayed) heard.bandwidth_hz = emitter.bandwidth_hz = emitter.band.width_hz();
  emitter.move_towards(heard, 1 / double(std::min(emitter.count, emissions_averaged)));
  emitter.resolution_hz = emission.resolution_hz;
  if (hops) add_channel(emission.center_hz);
}

void Sender::take_length(const Emission& emission) {
  if (is_whole(emission)) lengths_s_.push_back(emission.duration_s);
  if (lengths_s_.size() > lengths_kept) lengths_s_.erase(lengths_s_.begin());
  if (lengths_s_.empty()) {
    emitter.shortest_s = emission.duration_s;
    emitter.longest_s = std::max(emission.duration_s, longest_telling_s);
    return;
  }
  const auto [shortest_s, longest_s] = std::ranges::minmax(lengths_s_);
  emitter.shortest_s = shortest_s;
  emitter.longest_s = longest_s;
}

void Sender::take_modulation(const Modulation& heard) {
  // A voice transmitter is known by its speech, and not by its pauses.
  const auto is_bare = [](const Modulation& one) { return one.kind == Modulation::Kind::carrier; };
  if (emitter.modulation && is_bare(heard) && !is_bare(*emitter.modulation)) return;
  if (emitter.modulation && emitter.modulation->kind == heard.kind) {
    modulation_lead_ = std::min(modulation_lead_ + 1, surest_modulation);
    if (heard.figures().size() >= emitter.modulation->figures().size()) emitter.modulation = heard;
  } else if (!emitter.modulation || is_bare(*emitter.modulation) || modulation_lead_-- == 0) {
    emitter.modulation = heard;
    modulation_lead_ = 0;
  }
}

void Sender::add_channel(double hz) {
  std::vector<double>& channels = emitter.channels_hz;
  const double reach_hz = std::max(emitter.bandwidth_hz / 2, emitter.resolution_hz);
  const auto place = std::ranges::lower_bound(channels, hz - reach_hz);
  if (place != channels.end() && *place <= hz + reach_hz) {
    *place = std::lerp(*place, hz, 1.0 / levels_compared);
  } else if (channels.size() < most_hop_channels) {
    channels.insert(place, hz);
  }
}

void Sender::find_rhythm() {
  if (hearings_.size() > hearings_kept) hearings_.erase(hearings_.begin(), hearings_.end() - hearings_kept);
  rhythm_ = rhythm_of(hearings_);
  emitter.period_s = rhythm_ ? std::optional(rhythm_->period_s) : std::nullopt;
}

void Sender::absorb(const Sender& other) {
  const KnownEmitter& part = other.emitter;
  if (emitter.channels_hz.empty()) add_channel(emitter.center_hz);
  if (part.channels_hz.empty()) add_channel(part.center_hz);
  for (const double hz : part.channels_hz) add_channel(hz);
  const Band band = emitter.band.hull(part.band);
  emitter.count += part.count;
  emitter.move_towards(part, double(part.count) / double(emitter.count));
  emitter.band = band;
  emitter.center_hz = band.center_hz();
  emitter.on_s += part.on_s;
  emitter.first_utc = std::min(emitter.first_utc, part.first_utc);
  emitter.last_utc = std::max(emitter.last_utc, part.last_utc);
  if (!emitter.modulation) emitter.modulation = part.modulation;
  if (lengths_s_.empty()) {
    lengths_s_ = other.lengths_s_;
    emitter.shortest_s = part.shortest_s;
    emitter.longest_s = part.longest_s;
  }
  if (other.last_end_s_ > last_end_s_) open_id_ = other.open_id_;
  first_s_ = std::min(first_s_, other.first_s_);
  last_end_s_ = std::max(last_end_s_, other.last_end_s_);
  emitter.span_s = last_end_s_ - first_s_;
  hearings_.insert(hearings_.end(), other.hearings_.begin(), other.hearings_.end());
  std::ranges::sort(hearings_, {}, &Hearing::start_s);
  find_rhythm();
}

}  // namespace mpsense

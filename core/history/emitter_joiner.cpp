#include "core/history/emitter_joiner.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mpsense {
namespace {

/// Two scans of the same samples may place an emitter's start and end apart by this share of its time.
constexpr double timing_slack_share = 0.05;

/// A run begins with what the last one had learnt of an emitter, so the later word stands.
void take_traits(KnownEmitter& emitter, const KnownEmitter& later) {
  emitter.id = later.id;
  emitter.name = later.name;
  emitter.note = later.note;
  emitter.template_name = later.template_name;
  emitter.modulation = later.modulation;
  emitter.shortest_s = later.shortest_s;
  emitter.longest_s = later.longest_s;
  emitter.channels_hz = later.channels_hz;
  if (later.channels_hz.empty()) return;
  emitter.band = later.band;
  emitter.center_hz = later.center_hz;
}

/// A sensor whose history was replaced gives the same ids to other emitters.
bool are_near(const KnownEmitter& a, const KnownEmitter& b) {
  const double reach_hz = 2 * std::max({a.bandwidth_hz, b.bandwidth_hz, a.resolution_hz, b.resolution_hz});
  return a.band.overlaps({b.band.lo_hz - reach_hz, b.band.hi_hz + reach_hz});
}

void join_later(KnownEmitter& emitter, const KnownEmitter& later) {
  emitter.move_towards(later, later.on_s / (emitter.on_s + later.on_s));
  take_traits(emitter, later);
  emitter.first_utc = std::min(emitter.first_utc, later.first_utc);
  emitter.last_utc = std::max(emitter.last_utc, later.last_utc);
  emitter.count += later.count;
  emitter.on_s += later.on_s;
  // The pause after an earlier run's last emission is not in its span.
  const double duty = emitter.period_s || later.count > 1 ? later.duty() : 1;
  emitter.span_s += later.on_s / duty;
  if (later.period_s) emitter.period_s = later.period_s;
  if (!later.standard.empty()) emitter.standard = later.standard;
}

/// For what each run heard of an emitter, the share of it that no other run stands for. Only the
/// hearings whose places are in `order` can stand for each other.
std::vector<double> new_shares(const std::vector<KnownEmitter>& hearings, std::vector<size_t> order) {
  std::ranges::stable_sort(order, {}, [&](size_t i) { return hearings[i].first_utc; });
  std::vector<double> shares(hearings.size(), 1);
  for (size_t k = 1, reaching = order.empty() ? 0 : order[0]; k < order.size(); ++k) {
    const KnownEmitter& earlier = hearings[reaching];
    const KnownEmitter& next = hearings[order[k]];
    if (next.first_utc < earlier.last_utc) {
      const double slack_s =
          timing_slack_share * std::min(earlier.last_utc - earlier.first_utc, next.last_utc - next.first_utc);
      if (next.first_utc < earlier.first_utc + slack_s && next.last_utc > earlier.last_utc - slack_s) {
        shares[order[k]] = std::exchange(shares[reaching], 0);
      } else if (next.last_utc <= earlier.last_utc + slack_s) {
        shares[order[k]] = 0;
        continue;
      } else {
        shares[order[k]] = (next.last_utc - earlier.last_utc) / (next.last_utc - next.first_utc);
      }
    }
    reaching = order[k];
  }
  return shares;
}

/// Only totals are stored, so a part of an emitter's time is taken to hold that part of its emissions.
KnownEmitter share_of(KnownEmitter emitter, double share) {
  if (share == 1) return emitter;
  emitter.count = emitter.count == 1 ? 0 : uint64_t(std::llround(share * double(emitter.count)));
  emitter.on_s *= share;
  emitter.span_s *= share;
  return emitter;
}

/// Searches a map by centre, whose entries have an `emitter` and the run or sensor that was its last `hearer`.
template <class ByCentre>
auto like_of_another(ByCentre& known, const KnownEmitter& emitter, double hearer) {
  const double reach_hz = std::max(emitter.bandwidth_hz, emitter.resolution_hz);
  const auto end = known.upper_bound(emitter.center_hz + reach_hz);
  const auto same = std::find_if(known.lower_bound(emitter.center_hz - reach_hz), end, [&](const auto& other) {
    return other.second.hearer != hearer && other.second.emitter.is_like(emitter);
  });
  return same == end ? known.end() : same;
}

}  // namespace

size_t EmitterJoiner::add(double run_id, std::string_view source, KnownEmitter emitter) {
  const bool lasting = emitter.joined_to != 0 || emitter.longest_s > 0;
  if (emitter.joined_to != 0) emitter.id = std::exchange(emitter.joined_to, 0);
  Joined* same = nullptr;
  if (const auto known = by_id_.find(emitter.id);
      lasting && known != by_id_.end() && are_near(known->second->hearings.back(), emitter)) {
    same = known->second;
  } else if (const auto like = like_of_another(joined_, emitter, run_id);
             like != joined_.end() && !(lasting && like->second.lasting)) {
    same = &like->second;
  }
  if (same == nullptr) {
    same = &joined_.insert({emitter.center_hz, {.emitter = emitter, .number = joined_.size()}})->second;
  } else {
    join_later(same->emitter, emitter);
  }
  same->hearer = run_id;
  same->lasting = lasting;
  if (lasting) by_id_[emitter.id] = same;
  if (source != "sim" && !source.starts_with("sim:")) same->of_real_air.push_back(same->hearings.size());
  same->hearings.push_back(std::move(emitter));
  return same->number;
}

std::vector<KnownEmitter> EmitterJoiner::emitters() const {
  std::vector<KnownEmitter> emitters;
  for (const auto& [center_hz, joined] : joined_) {
    const std::vector<double> shares = new_shares(joined.hearings, joined.of_real_air);
    std::optional<KnownEmitter> whole;
    for (size_t i = 0; i < shares.size(); ++i) {
      if (shares[i] == 0) continue;
      const KnownEmitter part = share_of(joined.hearings[i], shares[i]);
      if (whole) {
        join_later(*whole, part);
      } else {
        whole = part;
      }
    }
    take_traits(emitters.emplace_back(whole.value_or(joined.emitter)), joined.emitter);
  }
  std::ranges::stable_sort(emitters, {}, &KnownEmitter::center_hz);
  return emitters;
}

std::vector<KnownEmitter> best_heard(const std::vector<std::vector<KnownEmitter>>& by_sensor) {
  struct Best {
    KnownEmitter emitter;
    double hearer = 0;
  };
  std::multimap<double, Best> best;
  for (size_t sensor = 0; sensor < by_sensor.size(); ++sensor) {
    for (const KnownEmitter& emitter : by_sensor[sensor]) {
      const auto same = like_of_another(best, emitter, double(sensor));
      if (same == best.end()) {
        best.insert({emitter.center_hz, {emitter, double(sensor)}});
      } else {
        same->second = {emitter.on_s > same->second.emitter.on_s ? emitter : same->second.emitter,
                        double(sensor)};
      }
    }
  }
  std::vector<KnownEmitter> emitters;
  emitters.reserve(best.size());
  for (const auto& [center_hz, entry] : best) emitters.push_back(entry.emitter);
  return emitters;
}

}  // namespace mpsense

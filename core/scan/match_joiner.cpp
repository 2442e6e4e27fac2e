#include "core/scan/match_joiner.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mpsense {
namespace {

/// A match of another level or width lies under the burst, or on top of it, and is another sender's.
constexpr double same_burst_db = 7;
constexpr double same_burst_width_ratio = 4;
/// The follower's edges are sure to this many of its frames.
constexpr double edge_frames = 4;
/// Open emissions that vanish are never closed, so the oldest are forgotten.
constexpr size_t most_told_open = 10000;

bool is_burst_of(const Emission& match, const Emission& found) {
  const double shared_s = std::min(match.end_s(), found.end_s()) - std::max(match.offset_s, found.offset_s);
  const double least_hz = 2 * found.resolution_hz;
  const auto [narrow_hz, wide_hz] =
      std::minmax({std::max(match.bandwidth_hz, least_hz), std::max(found.bandwidth_hz, least_hz)});
  // A frame spreads the energy of a briefer burst over its own length.
  const double spread_db = 10 * std::log10(std::max(1.0, 2 * found.uncertainty_s / match.duration_s));
  const double weaker_db = match.power_dbfs - found.power_dbfs;
  return !match.template_name.empty() &&
         2 * (shared_s + found.uncertainty_s) > std::min(match.duration_s, found.duration_s) &&
         2 * match.band.shared_hz(found.band) > std::min(match.band.width_hz(), found.band.width_hz()) &&
         wide_hz <= same_burst_width_ratio * narrow_hz && weaker_db > -same_burst_db &&
         weaker_db < same_burst_db + spread_db;
}

/// Whether it is the whole of the train, or some of its pulses.
bool is_part_of_train(const Emission& train, const Emission& found) {
  const double slack_s = edge_frames * found.uncertainty_s;
  const bool as_wide = 3 * train.band.shared_hz(found.band) > train.band.hull(found.band).width_hz();
  return train.template_name.empty() && train.band.overlaps(found.band) &&
         found.power_dbfs < train.power_dbfs && found.offset_s > train.offset_s - slack_s &&
         found.end_s() < train.end_s() + slack_s &&
         (found.duration_s < slack_s || 2 * found.duration_s > train.duration_s || as_wide);
}

}  // namespace

bool MatchJoiner::join(Emission& found) {
  for (auto heard = heard_.begin(); heard != heard_.end();) {
    const bool takes = is_burst_of(*heard, found) &&
                       (found.template_name.empty() || found.template_name == heard->template_name);
    if (takes) found.template_name = heard->template_name;
    heard = takes ? heard_.erase(heard) : heard + 1;
  }
  return std::ranges::none_of(heard_, [&](const Emission& heard) { return is_part_of_train(heard, found); });
}

std::vector<Emission> MatchJoiner::add_found(std::vector<Emission> found) {
  if (lag_s_ == 0) return found;
  std::vector<Emission> ready;
  for (Emission& emission : found) {
    const auto told = told_open_.find(emission.id);
    if (told != told_open_.end()) emission.template_name = told->second;
    const bool stands = emission.merged > 0 || join(emission);
    if (told == told_open_.end() && !emission.open) {
      if (stands) found_.push_back(std::move(emission));
      continue;
    }
    // A young one may yet be matched, and would then change its emitter.
    if (told == told_open_.end() && emission.template_name.empty() && emission.duration_s < lag_s_) continue;
    if (emission.open && emission.duration_s >= least_open_s) told_open_[emission.id] = emission.template_name;
    if (!emission.open) told_open_.erase(told);
    ready.push_back(std::move(emission));
  }
  while (told_open_.size() > most_told_open) told_open_.erase(told_open_.begin());
  return ready;
}

std::vector<Emission> MatchJoiner::take_due(double now_s, const OpenEmissions& open) {
  std::vector<Emission> due;
  const auto has_waited = [&](const Emission& emission) { return emission.end_s() + lag_s_ <= now_s; };
  for (; !found_.empty() && has_waited(found_.front()); found_.pop_front()) {
    if (found_.front().merged > 0 || join(found_.front())) due.push_back(std::move(found_.front()));
  }
  if (std::ranges::none_of(heard_, has_waited)) return due;
  std::erase_if(found_, [&](Emission& found) { return found.merged == 0 && !join(found); });
  const std::vector<Emission> still_on = open();
  for (Emission& heard : std::exchange(heard_, {})) {
    const auto holds_it = [&](const Emission& found) { return is_burst_of(heard, found); };
    if (has_waited(heard) && std::ranges::none_of(still_on, holds_it)) {
      due.push_back(std::move(heard));
    } else {
      heard_.push_back(std::move(heard));
    }
  }
  return due;
}

}  // namespace mpsense

#include "core/sensing/pulses/train_tracker.h"

#include <cmath>
#include <utility>

#include "core/sensing/pulses/train_pattern.h"

namespace mpsense {
namespace {

/// A train has ended when three pulses of the slowest radar could have come, and did not.
constexpr double longest_train_pause_s = 16e-3;
constexpr double longest_burst_told_s = 1;
constexpr size_t most_recent_pulses = 32;
constexpr size_t most_open_trains = 32;
/// Sparks make no chirp with this product of width and sweep.
constexpr double least_sure_chirp_spread = 20;
/// A turning antenna moves the level far less from one pulse to the next. This parts a radar from weak sparks.
constexpr double widest_train_step = 10;

/// A weak pulse's figures scatter by this much, and a short one's centre by a part of its band.
bool like_figures(double center_hz, double width_s, Band band, double other_hz, double other_s, Band other) {
  return std::abs(center_hz - other_hz) <=
             std::max(250e3, 0.25 * std::min(band.width_hz(), other.width_hz())) &&
         std::abs(width_s - other_s) <= 1e-6 + 0.35 * std::max(width_s, other_s);
}

bool like_pulses(const Pulse& a, const Pulse& b) {
  return like_figures(a.center_hz, a.width_s, a.band, b.center_hz, b.width_s, b.band) &&
         a.chirp_hz * b.chirp_hz >= 0 && std::max(a.snr, b.snr) < widest_train_step * std::min(a.snr, b.snr);
}

bool closes_alone(const Pulse& pulse) {
  return pulse.sure && !pulse.overshadowed &&
         (!pulse.broad || pulse.width_s * std::abs(pulse.chirp_hz) >= least_sure_chirp_spread);
}

}  // namespace

bool alike(const PulseBurst& a, const PulseBurst& b) {
  return a.radar == b.radar &&
         like_figures(a.train.center_hz, a.train.width_s, a.band, b.train.center_hz, b.train.width_s, b.band) &&
         (!a.radar || std::abs(a.train.rate_hz - b.train.rate_hz) <= 0.2 * a.train.rate_hz);
}

Band TrainTracker::Train::band() const {
  const Band usual = usual_band(recent);
  // A radar's receiver is at least as wide as the reference, however long its pulses are.
  const double reach_hz = radar ? pulse_reference_hz / 2 : 0;
  return usual.hull({usual.center_hz() - reach_hz, usual.center_hz() + reach_hz});
}

void TrainTracker::Train::tell(std::vector<PulseBurst>& bursts) {
  if (untold > 0 && (radar || sure)) {
    bursts.push_back(
        {figures_of(recent), band(), start_s, recent.back().time_s + recent.back().width_s / 2, radar});
    bursts.back().train.count = untold;
  }
  untold = 0;
  sure = false;
}

TrainTracker::Train& TrainTracker::train_of(const Pulse& pulse) {
  Train* best = nullptr;
  for (Train& train : trains_) {
    // The last pulse may have been measured badly, so the one before it counts too.
    const auto latest = std::span(train.recent).last(std::min<size_t>(2, train.recent.size()));
    if (pulse.time_s - train.recent.back().time_s <= longest_train_pause_s &&
        std::ranges::any_of(latest, [&](const Pulse& other) { return like_pulses(pulse, other); }) &&
        (best == nullptr || train.recent.size() > best->recent.size()))
      best = &train;
  }
  if (best != nullptr) return *best;
  if (trains_.size() < most_open_trains) return trains_.emplace_back();
  Train& stalest =
      *std::ranges::min_element(trains_, {}, [](const Train& train) { return train.recent.back().time_s; });
  stalest.tell(ended_);
  return stalest = {};
}

std::vector<Band> TrainTracker::add(std::span<const Pulse> pulses) {
  for (const Pulse& pulse : pulses) {
    Train& train = train_of(pulse);
    // Two searches have told of one pulse.
    if (!train.recent.empty() && pulse.time_s - train.recent.back().time_s < pulse.width_s) continue;
    if (train.recent.size() == most_recent_pulses) train.recent.erase(train.recent.begin());
    train.recent.push_back(pulse);
    if (train.untold++ == 0) train.start_s = pulse.time_s - pulse.width_s / 2;
    train.radar = train.radar || sounds_like_radar(train.recent);
    // Now and then a spark seems narrow, so most of the train must agree.
    train.sure =
        train.sure || (pulse.sure && are_one_senders(train.recent)) ||
        (closes_alone(pulse) &&
         (pulse.broad || 2 * std::ranges::count_if(train.recent, &Pulse::broad) <= std::ssize(train.recent)));
    train.grew = true;
  }
  std::vector<Band> closed;
  for (Train& train : trains_) {
    if (std::exchange(train.grew, false) && (train.radar || train.sure)) closed.push_back(train.band());
  }
  return closed;
}

std::vector<PulseBurst> TrainTracker::take_ended(double now_s) {
  const auto over = [&](const Train& train) {
    return now_s - train.recent.back().time_s > longest_train_pause_s;
  };
  for (Train& train : trains_) {
    if (over(train) || now_s - train.start_s > longest_burst_told_s) train.tell(ended_);
  }
  std::erase_if(trains_, over);
  return std::exchange(ended_, {});
}

std::vector<PulseBurst> TrainTracker::take_all() {
  for (Train& train : trains_) train.tell(ended_);
  return std::exchange(ended_, {});
}

}  // namespace mpsense

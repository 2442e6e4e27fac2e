#include "core/sources/radio/retune_check.h"

#include <algorithm>
#include <cmath>

#include "core/dsp/vectors.h"
#include "core/dsp/window.h"

namespace mpsense {
namespace {

/// Nearly every antenna hears FM stations, which never go off the air.
constexpr std::array broadcast_centers_hz{92e6, 98e6, 104e6};
/// An FM station's carrier wanders over this width, so its power in any less is not steady.
constexpr double landmark_width_hz = 200e3;
/// Half of these 10 dB is five times the spread of noise in a glimpse.
constexpr float least_landmark_rise = 10;
/// The DC spike moves as a radio settles. It lies within so many bins of the centre.
constexpr size_t spike_bins = 5;
/// Quiet hops all look alike, and a proof for each would double the cost of retuning.
constexpr int most_unproved_hops = 7;

bool rises_above(std::span<const float> glimpse, std::span<const float> other, float rise) {
  return !std::ranges::equal(glimpse, other, [=](float power, float base) { return power <= rise * base; });
}

bool look_alike(std::span<const float> one, std::span<const float> other) {
  constexpr float most_change = least_landmark_rise / 2;
  return !rises_above(one, other, most_change) && !rises_above(other, one, most_change);
}

}  // namespace

RetuneCheck::RetuneCheck(const RadioSetup& setup)
    : format_(setup.facts.format),
      smoothing_bins_(
          size_t(std::clamp(landmark_width_hz / setup.path.rate_hz * double(bins), 5.0, double(bins) / 8))),
      fft_(bins, Fft::Plan::quick),
      window_(make_window({bins})) {
  quietest_.fill(HUGE_VALF);
}

bool RetuneCheck::Landmark::is_broadcast() const {
  return std::ranges::count(broadcast_centers_hz, shown_at_hz) > 0;
}

void RetuneCheck::begin_search() {
  if (landmark_) set_aside_ = landmark_;
  landmark_.reset();
  candidate_.reset();
}

void RetuneCheck::end_search() {
  // To a radio that is stuck, a burst looks like a landmark, so none replaces a broadcast.
  if (set_aside_ && (!landmark_ || (set_aside_->is_broadcast() && !landmark_->is_broadcast())))
    landmark_ = set_aside_;
  // A search that followed a failure may have been made by a radio that did not move.
  seems_stuck_ = set_aside_.has_value();
  set_aside_.reset();
}

std::vector<double> RetuneCheck::places_to_search(const RadioSetup& setup) {
  const std::vector<double>& centers = setup.plan.centers_hz;
  // A signal shows only between two tunings that lack it at that offset, so these come first and last.
  const double aside_hz = centers[0] + setup.path.rate_hz / 4;
  std::vector<double> places{aside_hz};
  places.insert(places.end(), broadcast_centers_hz.begin(), broadcast_centers_hz.end());
  // Every other hop covers the band.
  for (size_t i = 0; i <= centers.size(); i += 2) places.push_back(centers[std::min(i, centers.size() - 1)]);
  places.push_back(aside_hz);
  std::erase_if(places, [&](double hz) { return !setup.facts.tuning.contains(hz); });
  return places;
}

RetuneCheck::Glimpse RetuneCheck::glimpse_of(std::span<const char> bytes) {
  Aligned<Complex> samples(glimpse_samples);
  format_.convert(bytes, as_floats(samples));
  Glimpse power{};
  for (size_t first = 0; first < glimpse_samples; first += bins) {
    multiply(as_floats(std::span(samples).subspan(first, bins)), window_, as_floats(fft_.input()));
    const auto spectrum = fft_.run();
    for (size_t k = spike_bins; k <= bins - spike_bins; ++k) power.at(k) += std::norm(spectrum[k]);
  }
  Glimpse glimpse{};
  for (size_t k = 0; k < bins; ++k) {
    // The spike's bins are passed over, so that every sum holds as much noise.
    for (size_t i = 0, taken = 0; taken < smoothing_bins_; ++i) {
      const size_t bin = (k + i) % bins;
      glimpse.at(k) += power.at(bin);
      taken += size_t(bin >= spike_bins && bin <= bins - spike_bins);
    }
  }
  return glimpse;
}

bool RetuneCheck::last_showed_landmark(double center_hz) const {
  const auto last = last_.find(center_hz);
  return landmark_ && last != last_.end() && landmark_->in(last->second);
}

std::optional<double> RetuneCheck::detour_to(double center_hz) const {
  if (!landmark_) return {};
  // By way of the one that differs from what is expected, so that one try is usually enough.
  const bool shows = center_hz == landmark_->shown_at_hz ||
                     (center_hz != landmark_->hidden_at_hz && last_showed_landmark(center_hz));
  const double way_hz = shows ? landmark_->hidden_at_hz : landmark_->shown_at_hz;
  return way_hz == at_hz_ && !wants_proof() ? std::nullopt : std::optional(way_hz);
}

bool RetuneCheck::wants_proof() const {
  return landmark_ && (seems_stuck_ || unproved_hops_ >= most_unproved_hops);
}

bool RetuneCheck::arrived(double center_hz, std::span<const char> bytes, std::span<const char> detour_bytes) {
  const Glimpse glimpse = glimpse_of(bytes);
  const bool moved =
      !landmark_ || (detour_bytes.empty() ? is_as_expected(center_hz, glimpse)
                                          : is_proved(center_hz, glimpse, glimpse_of(detour_bytes)));
  if (moved) {
    learn(center_hz, glimpse);
    reached_.insert(center_hz);
    seems_stuck_ = false;
  } else {
    reached_.erase(center_hz);
  }
  for (size_t k = 0; k < bins; ++k) quietest_.at(k) = std::min(quietest_.at(k), glimpse.at(k));
  latest_ = last_[center_hz] = glimpse;
  at_hz_ = moved ? std::optional(center_hz) : std::nullopt;
  return moved;
}

bool RetuneCheck::is_as_expected(double center_hz, const Glimpse& glimpse) {
  if (!landmark_ || landmark_->in(glimpse) != last_showed_landmark(center_hz)) return false;
  const auto last = last_.find(center_hz);
  const bool is_new = last == last_.end();
  const bool familiar = reached_.contains(center_hz) && look_alike(glimpse, last->second);
  const bool unchanged = look_alike(glimpse, latest_);
  // A change to something unfamiliar may be no more than a burst.
  unproved_hops_ = !unchanged && (is_new || familiar) ? 0 : unproved_hops_ + 1;
  const bool may_be_unchanged = is_new ? !rises_above(glimpse, quietest_, least_landmark_rise) : familiar;
  seems_stuck_ = unchanged && (in_doubt() || !may_be_unchanged);
  return !seems_stuck_;
}

bool RetuneCheck::is_proved(double center_hz, const Glimpse& glimpse, const Glimpse& detour) {
  unproved_hops_ = 0;
  if (!landmark_ || landmark_->in(glimpse) != landmark_->in(detour)) return true;
  const bool shown = landmark_->in(glimpse);
  seems_stuck_ = shown == landmark_->in(latest_);
  const double belied_hz = shown ? landmark_->hidden_at_hz : landmark_->shown_at_hz;
  if (center_hz != belied_hz && detour_to(center_hz) != belied_hz) return false;

  // Either the air has changed, or the radio no longer moves at all.
  if (!shown && landmark_->is_broadcast()) return false;
  if (look_alike(glimpse, detour) && rises_above(glimpse, quietest_, least_landmark_rise)) return false;
  landmark_.reset();
  return true;
}

void RetuneCheck::learn(double center_hz, const Glimpse& glimpse) {
  if (landmark_ && center_hz == (landmark_->in(glimpse) ? landmark_->hidden_at_hz : landmark_->shown_at_hz))
    landmark_.reset();
  if (landmark_ && center_hz == landmark_->shown_at_hz) landmark_->steady = true;
  if (candidate_ && !candidate_->in(glimpse) && center_hz != candidate_->shown_at_hz) {
    candidate_->hidden_at_hz = center_hz;
    if (!landmark_ || (candidate_->steady && !landmark_->steady)) landmark_ = candidate_;
    candidate_.reset();
  }
  if (candidate_ || !at_hz_ || at_hz_ == center_hz) return;

  // A spur of the radio's own is at the same offset in every tuning, so it never rises.
  const Glimpse& before = last_.at(*at_hz_);
  const auto rise = [&](size_t k) { return before.at(k) > 0 ? glimpse.at(k) / before.at(k) : 0; };
  size_t bin = 0;
  for (size_t k = 1; k < bins; ++k) {
    if (rise(k) > rise(bin)) bin = k;
  }
  if (rise(bin) < least_landmark_rise) return;
  candidate_ = Landmark{bin, std::sqrt(glimpse.at(bin) * before.at(bin)), center_hz};
  candidate_->steady =
      candidate_->is_broadcast() || (last_.contains(center_hz) && candidate_->in(last_.at(center_hz)));
}

}  // namespace mpsense

#include "core/history/busy_hour.h"

#include <algorithm>

namespace mpsense {
namespace {

/// Whether an hour is as busy as another and as well observed, but for rounding and a radio's jitter.
bool is_as_good(const BusyHour& hour, const BusyHour& other) {
  constexpr double same_share = 1e-9;
  constexpr double same_time_share = 0.999;
  return hour.samples.observed_s >= same_time_share * other.samples.observed_s &&
         hour.samples.fco().value_or(0) >= other.samples.fco().value_or(0) - same_share;
}

}  // namespace

void BusyHourSearch::add(int64_t minute, const ChannelViews& views) {
  // After an hour of them, more empty minutes change nothing.
  const int64_t empty = slots_.empty() ? 0 : std::min(minutes, minute - next_minute_);
  for (int64_t i = 0; i < empty; ++i) add_next({});
  next_minute_ = minute;
  add_next(views);
}

void BusyHourSearch::add_next(const ChannelViews& views) {
  ++next_minute_;
  if (slot_ == slots_.size()) slots_.emplace_back();
  slots_[slot_++] = views;
  latest_.add(views);
  if (std::ssize(slots_) < minutes) return;
  ChannelViews window = latest_;
  if (slot_ < slots_.size()) {
    window.add(slots_[slot_]);
  } else {
    for (; slot_ > 1; --slot_) slots_[slot_ - 2].add(slots_[slot_ - 1]);
    slot_ = 0;
    latest_ = {};
  }
  constexpr double minute_s = 60;
  consider({minute_s * double(next_minute_ - minutes), window.counted()});
}

void BusyHourSearch::consider(const BusyHour& hour) {
  if (hour.samples.observed_s <= 0) return;
  longest_s_ = std::max(longest_s_, hour.samples.observed_s);
  const auto too_short = [&](const BusyHour& each) { return 2 * each.samples.observed_s < longest_s_; };
  const auto beats_it = [&](const BusyHour& each) { return !too_short(each) && is_as_good(each, hour); };
  if (too_short(hour) || std::ranges::any_of(contenders_, beats_it)) return;
  std::erase_if(contenders_, [&](const BusyHour& each) { return too_short(each) || is_as_good(hour, each); });
  contenders_.push_back(hour);
}

std::optional<BusyHour> BusyHourSearch::busiest() const {
  std::optional<BusyHour> best;
  for (const BusyHour& each : contenders_) {
    if (2 * each.samples.observed_s >= longest_s_ && (!best || each.samples.fco() > best->samples.fco()))
      best = each;
  }
  return best;
}

}  // namespace mpsense

#include "core/history/channel_tally.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/local_time.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// A channel's signal fills most of it, so it would show in any part this large. The rest may be a DC spike or
/// a filter's edge.
constexpr double well_seen_share = 0.8;
/// With this much of it listed as occupied, a channel is of no use, even if a neighbour's skirt is the cause.
constexpr double swamped_share = 0.5;
constexpr double tally_minute_s = 60;
/// Channels times steps. They take 50 MB, and three times that as JSON.
constexpr double most_channel_steps = 1e6;

/// The usual quarter of an hour, unless the steps would then be narrower than a chart's pixels.
double step_for_chart(const Occupancy& occupancy) {
  constexpr double most_columns = 800;
  const double length_s = occupancy.extent.to_utc - occupancy.extent.from_utc;
  const double most = std::min(most_columns, most_channel_steps / 2 / double(occupancy.channels.size() + 1));
  for (const double hours : {0.25, 1.0, 6.0}) {
    if (length_s <= most * hours * occupancy_hour_s) return hours * occupancy_hour_s;
  }
  constexpr double day_s = 24 * occupancy_hour_s;
  return day_s * std::ceil(length_s / most / day_s);
}

void lay_out_steps(Occupancy& occupancy, double step_s) {
  if (step_s < tally_minute_s || std::fmod(step_s, tally_minute_s) != 0)
    throw UsageError("--step must be a whole number of minutes, such as 15m");
  const auto& [from_utc, to_utc, band] = occupancy.extent;
  const double offset_s = zone_offset_s(from_utc);
  occupancy.step_s = step_s;
  occupancy.first_step_utc = step_s * std::floor((from_utc + same_time_s + offset_s) / step_s) - offset_s;
  const double steps = std::max(1.0, std::ceil((to_utc - same_time_s - occupancy.first_step_utc) / step_s));
  if (steps * double(occupancy.channels.size()) > most_channel_steps) {
    throw UsageError(
        "{} channels in {:.0f} steps of {} are more than {:.0f} figures; give a longer --step, or narrow the "
        "question with --last or --band",
        occupancy.channels.size(), steps, format_seconds(step_s), most_channel_steps);
  }
  for (ChannelOccupancy& each : occupancy.channels) each.steps.resize(size_t(steps));
}

size_t hour_of_day(double seconds) {
  constexpr int64_t hours = 24;
  return size_t((int64_t(std::floor(seconds / occupancy_hour_s)) % hours + hours) % hours);
}

void add_poor_hours(std::array<Share, 24>& hours, const std::array<Share, 24>& poor, double idle_share) {
  for (size_t hour = 0; hour < hours.size(); ++hour) {
    const auto [busy_s, observed_s] = poor.at(hour);
    hours.at(hour).add({busy_s, busy_s + idle_share * (observed_s - busy_s)});
  }
}

}  // namespace

void ChannelTally::Account::take(const ChannelView& view, bool outage, double observed_s, double count,
                                 ChannelViews& into) {
  if (!view.in_sight || observed_s <= 0) return;
  const double seen_share = view.seen_hz / band.width_hz();
  const bool good = !outage && seen_share >= well_seen_share;
  const bool busy = view.holds_core || view.listed_hz >= swamped_share * band.width_hz();
  ChannelSamples& samples = good ? into.good : into.poor;
  samples.observed_s += observed_s;
  samples.seen_s += observed_s * std::min(1.0, seen_share);
  samples.count += count;
  if (std::exchange(was_busy.at(size_t(good)), busy) == !busy) ++samples.changes;
  if (!busy) return;
  samples.busy_s += observed_s;
  samples.airtime_s += observed_s * (view.holds_core ? view.core_duty : view.listed_duty);
}

ChannelTally::ChannelTally(Occupancy& occupancy, const SurveyRules& rules) : occupancy_(occupancy) {
  accounts_.reserve(occupancy.channels.size());
  for (const ChannelOccupancy& each : occupancy.channels) accounts_.push_back({each.channel.band});
  if (rules.step_s || rules.charted) lay_out_steps(occupancy, rules.step_s.value_or(step_for_chart(occupancy)));
}

void ChannelTally::add(const Moment& moment) {
  if (moment.fold != nullptr) {
    add_fold(moment);
    return;
  }
  moment.each_slice(tally_minute_s, [&](const MomentSlice& minute) { add_tiles(moment, minute); });
}

void ChannelTally::add_tiles(const Moment& moment, const MomentSlice& minute) {
  enter(minute.number);
  const double count = minute.seconds() / moment.report_s;
  for (Account& account : accounts_) {
    double coverage = 0;
    const ChannelView view = view_channel(moment.tiles, account.band, coverage);
    account.take(view, moment.outage, minute.seconds() * coverage, count, account.minute);
  }
}

// Viewing a fold is the costly part, so each view serves two minutes.
void ChannelTally::add_fold(const Moment& moment) {
  const std::vector<Fold::Part>& parts = moment.fold->parts();
  bool next = false;
  moment.each_slice(tally_minute_s, [&](const MomentSlice& minute) {
    if (!next) enter(minute.number);
    for (size_t i = 0; i < parts.size(); ++i) {
      const double seconds = moment.seconds_of(parts[i], minute);
      if (seconds > 0)
        shares_.push_back(
            {i, seconds * parts[i].coverage, seconds * moment.fold_pace / parts[i].duration_s, next});
    }
    if (next) {
      add_shares(*moment.fold);
      enter(minute.number);
    }
    next = !next;
  });
  if (next) add_shares(*moment.fold);
}

void ChannelTally::add_shares(const Fold& fold) {
  for (Account& account : accounts_) {
    view_channel(fold, account.band, views_);
    for (const auto& [part, observed_s, count, in_next_minute] : shares_) {
      account.take(views_[part], fold.parts()[part].outage, observed_s, count,
                   in_next_minute ? account.next_minute : account.minute);
    }
  }
  shares_.clear();
}

void ChannelTally::enter(int64_t minute) {
  if (minute_ && minute <= *minute_) return;
  if (minute_) close_minute(*minute_);
  minute_ = minute;
}

void ChannelTally::close_minute(int64_t minute) {
  const double utc = tally_minute_s * double(minute);
  if (occupancy_.step_s > 0) {
    const auto step = size_t(std::max(0.0, (utc - occupancy_.first_step_utc) / occupancy_.step_s));
    if (step != step_) close_step();
    step_ = step;
  }
  const size_t hour = hour_of_day(utc);
  const size_t local_hour = hour_of_day(utc + zone_offset_s(utc));
  ChannelViews together;
  for (size_t i = 0; i < accounts_.size(); ++i) {
    Account& account = accounts_[i];
    const ChannelViews views = std::exchange(account.minute, std::exchange(account.next_minute, {}));
    const Share good{views.good.busy_s, views.good.observed_s};
    const Share poor{views.poor.busy_s, views.poor.observed_s};
    occupancy_.channels[i].by_hour.at(hour).add(good);
    occupancy_.channels[i].by_local_hour.at(local_hour).add(good);
    account.poor_by_hour.at(hour).add(poor);
    account.poor_by_local_hour.at(local_hour).add(poor);
    account.step.add(views);
    account.all.add(views);
    account.busy_hour.add(minute, views);
    together.good.add(views.good);
  }
  busy_hour_.add(minute, together);
  if (together.good.observed_s > 0) {
    occupancy_.hours[int64_t(std::floor(utc / occupancy_hour_s))].channels.add(
        {together.good.busy_s, together.good.observed_s});
  }
}

void ChannelTally::close_step() {
  for (size_t i = 0; i < accounts_.size(); ++i) {
    std::vector<ChannelSamples>& steps = occupancy_.channels[i].steps;
    // The timeline keeps the samples' time, which may end a little after the last stamp does.
    steps[std::min(step_, steps.size() - 1)].add(std::exchange(accounts_[i].step, {}).counted());
  }
}

void ChannelTally::finish() {
  if (minute_) close_minute(*minute_);
  if (occupancy_.step_s > 0) close_step();
  occupancy_.busy_hour = busy_hour_.busiest();
  for (size_t i = 0; i < accounts_.size(); ++i) {
    const Account& account = accounts_[i];
    ChannelOccupancy& channel = occupancy_.channels[i];
    const ChannelSamples samples = channel.samples = account.all.counted();
    channel.visits = {samples.busy_s, samples.observed_s};
    channel.airtime = {samples.airtime_s, samples.observed_s};
    channel.seen = {samples.seen_s, samples.observed_s};
    channel.busy_hour = account.busy_hour.busiest();
    add_poor_hours(channel.by_hour, account.poor_by_hour, account.all.poor_idle_share());
    add_poor_hours(channel.by_local_hour, account.poor_by_local_hour, account.all.poor_idle_share());
  }
}

}  // namespace mpsense

#include "core/history/occupancy.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/history/channel_view.h"

namespace mpsense {
namespace {

/// A channel's signal fills most of it, so it would show in any part this large. The rest may be a DC spike or
/// a filter's edge.
constexpr double well_seen_share = 0.8;
/// With this much of it listed as occupied, a channel is of no use, even if a neighbour's skirt is the cause.
constexpr double swamped_share = 0.5;
constexpr double hour_s = 3600;

/// What some views of one channel add up to, in observed seconds.
struct ViewSums {
  double observed_s = 0;
  double busy_s = 0;
  double airtime_s = 0;
  double seen_s = 0;

  void add_to(ChannelShares& shares, int64_t hour_number) const {
    shares.visits.add({busy_s, observed_s});
    shares.airtime.add({airtime_s, observed_s});
    shares.seen.add({seen_s, observed_s});
    shares.by_hour.at(size_t(hour_number) % shares.by_hour.size()).add({busy_s, observed_s});
  }
};

/// The views of one channel within one hour.
struct ChannelSums {
  Band channel;
  ViewSums good;
  ViewSums poor;

  void add(const ChannelView& view, bool outage, double observed_s) {
    if (!view.in_sight) return;
    const double seen_share = view.seen_hz / channel.width_hz();
    ViewSums& sums = !outage && seen_share >= well_seen_share ? good : poor;
    sums.observed_s += observed_s;
    sums.seen_s += observed_s * std::min(1.0, seen_share);
    if (!view.holds_core && view.listed_hz < swamped_share * channel.width_hz()) return;
    sums.busy_s += observed_s;
    sums.airtime_s += observed_s * (view.holds_core ? view.core_duty : view.listed_duty);
  }
};

/// The sum, over a track's sightings, of its width within a band times the time that was observed.
double width_times_time(const Fold::Track& track, Band within, std::span<const double> observed_s) {
  double sum = 0;
  if (track.lo_hz.step == 0 && track.hi_hz.step == 0) {
    track.each_sighting([&](size_t /*sighting*/, size_t part) { sum += observed_s[part]; });
    return sum * track.hull().shared_hz(within);
  }
  track.each_sighting(
      [&](size_t sighting, size_t part) { sum += observed_s[part] * track.band(sighting).shared_hz(within); });
  return sum;
}

/// Takes that share of the observed time away, and none of the busy time.
void leave_out_idle_time(ChannelShares& shares, double share) {
  const double idle_share = share * shares.visits.observed / (shares.visits.observed - shares.visits.busy);
  shares.airtime.observed -= share * shares.visits.observed;
  shares.visits.observed *= 1 - share;
  shares.seen = {shares.seen.busy * (1 - share), shares.seen.observed * (1 - share)};
  for (Share& hour : shares.by_hour) hour.observed -= idle_share * (hour.observed - hour.busy);
}

/// Adds up moments. A poor view of a channel cannot show that it is free, but to count only those poor views
/// that show a signal would make it always busy. So they count if one shows a signal, but never make the
/// channel look less busy than the good views do.
class OccupancyTally {
 public:
  explicit OccupancyTally(Occupancy& occupancy)
      : occupancy_(occupancy), poor_views_(occupancy.channels.size()) {}

  void add(const Moment& moment) {
    occupancy_.gaps += moment.gaps;
    if (moment.tiles.empty() && moment.fold == nullptr) return;
    auto hour = int64_t(std::floor(moment.timing.utc / hour_s));
    for (double done_s = 0; done_s < moment.timing.duration_s; ++hour) {
      const double until_s = std::min(moment.timing.duration_s, double(hour + 1) * hour_s - moment.timing.utc);
      if (moment.fold == nullptr) {
        add_tiles(moment, until_s - done_s, hour);
      } else {
        add_fold(moment, done_s, until_s, hour);
      }
      done_s = until_s;
    }
  }

  void finish() {
    for (size_t i = 0; i < poor_views_.size(); ++i) {
      ChannelShares& poor = poor_views_[i];
      ChannelShares& shares = occupancy_.channels[i];
      if (poor.visits.busy == 0) continue;
      if (const double usual = shares.visits.value().value_or(0); *poor.visits.value() < usual)
        leave_out_idle_time(poor, 1 - *poor.visits.value() / usual);
      shares.visits.add(poor.visits);
      shares.airtime.add(poor.airtime);
      shares.seen.add(poor.seen);
      for (size_t hour = 0; hour < poor.by_hour.size(); ++hour)
        shares.by_hour.at(hour).add(poor.by_hour.at(hour));
    }
  }

 private:
  void add_tiles(const Moment& moment, double seconds, int64_t hour_number) {
    add_channels(hour_number, [&](ChannelSums& sums) {
      double coverage = 0;
      const ChannelView view = view_channel(moment.tiles, sums.channel, coverage);
      sums.add(view, moment.outage, seconds * coverage);
    });
    // An outage leaves signals but no holes, and would count as busy.
    if (moment.outage) return;
    Share band;
    double coverage = 0;
    for (const Tile& tile : tiles_in(moment.tiles, occupancy_.extent.band)) {
      if (tile.seen == Seen::glimpsed) continue;
      band.add(seconds * tile.coverage * tile.band.shared_hz(occupancy_.extent.band),
               tile.seen == Seen::busy ? 1 : 0);
      coverage = std::max(coverage, tile.coverage);
    }
    add_band(band, coverage * seconds, hour_number);
  }

  /// Gives what add_tiles() would for each part, in a small share of the time. Times count from the moment's.
  void add_fold(const Moment& moment, double from_s, double until_s, int64_t hour_number) {
    const Fold& fold = *moment.fold;
    const std::vector<Fold::Part>& parts = fold.parts();
    std::vector<double> observed_s(parts.size());
    for (size_t i = 0; i < parts.size(); ++i) {
      const double start_s = (parts[i].start_s - moment.fold_start_s) / moment.fold_pace;
      const double end_s = start_s + parts[i].duration_s / moment.fold_pace;
      const double inside_s = std::min(end_s, until_s) - std::max(start_s, from_s);
      observed_s[i] = inside_s > same_time_s ? inside_s * parts[i].coverage : 0;
    }
    add_channels(hour_number, [&](ChannelSums& sums) {
      view_channel(fold, sums.channel, views_);
      for (size_t i = 0; i < parts.size(); ++i) sums.add(views_[i], parts[i].outage, observed_s[i]);
    });
    for (size_t i = 0; i < parts.size(); ++i) observed_s[i] = parts[i].outage ? 0 : observed_s[i];
    add_band_of_fold(fold, observed_s, hour_number);
  }

  void add_band_of_fold(const Fold& fold, std::span<const double> observed_s, int64_t hour_number) {
    const Band whole = occupancy_.extent.band;
    Share band;
    std::vector<double> counted_s(observed_s.size());
    fold.each_track_in(whole, [&](const Fold::Track& track) {
      if (track.seen == Seen::glimpsed) return;
      if (track.seen == Seen::quiet)
        track.each_sighting([&](size_t /*sighting*/, size_t part) { counted_s[part] = observed_s[part]; });
      const double sum = width_times_time(track, whole, observed_s);
      (track.seen == Seen::busy ? band.busy : band.observed) += sum;
    });
    band.busy = std::min(band.busy, band.observed);  // Their edges were rounded apart.
    add_band(band, std::accumulate(counted_s.begin(), counted_s.end(), 0.0), hour_number);
  }

  void add_band(const Share& band, double observed_s, int64_t hour_number) {
    HourOccupancy& hour = occupancy_.hours[hour_number];
    occupancy_.band.add(band);
    hour.band.add(band);
    occupancy_.observed_s += observed_s;
    hour.observed_s += observed_s;
  }

  template <class AddViews>
  void add_channels(int64_t hour_number, const AddViews& add_views) {
    Share all;
    for (size_t i = 0; i < poor_views_.size(); ++i) {
      ChannelSums sums{occupancy_.channels[i].channel.band};
      add_views(sums);
      if (sums.good.observed_s > 0) sums.good.add_to(occupancy_.channels[i], hour_number);
      if (sums.poor.observed_s > 0) sums.poor.add_to(poor_views_[i], hour_number);
      all.add({sums.good.busy_s, sums.good.observed_s});
    }
    if (all.observed > 0) occupancy_.hours[hour_number].channels.add(all);
  }

  Occupancy& occupancy_;
  std::vector<ChannelShares> poor_views_;
  std::vector<ChannelView> views_;
};

}  // namespace

std::optional<double> Occupancy::resource() const {
  Share mean;
  for (const ChannelOccupancy& each : channels) {
    if (const auto value = each.visits.value()) mean.add(1, *value);
  }
  return mean.value();
}

std::optional<double> Occupancy::busy_hour_utc() const {
  double longest_s = 0;
  for (const auto& [number, hour] : hours) longest_s = std::max(longest_s, hour.observed_s);
  std::optional<double> start;
  double busiest = -1;
  for (const auto& [number, hour] : hours) {
    const double busy = hour.busy().value_or(-1);
    if (2 * hour.observed_s < longest_s || busy <= busiest) continue;
    busiest = busy;
    start = hour_s * double(number);
  }
  return start;
}

Occupancy measure_occupancy(const HistoryReader& history, const Selection& selection, const ChannelPlan& plan) {
  Occupancy occupancy{history.extent(selection)};
  for (const Channel& channel : plan) {
    if (channel.band.overlaps(occupancy.extent.band)) occupancy.channels.push_back({{}, channel});
  }
  OccupancyTally tally(occupancy);
  history.each_moment(selection, Detail::shares, [&](const Moment& moment) { tally.add(moment); });
  tally.finish();
  return occupancy;
}

}  // namespace mpsense

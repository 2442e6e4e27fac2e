#include "core/output/history/occupancy.h"

#include <algorithm>
#include <cmath>

namespace mpsense {
namespace {

/// A channel's signal fills most of it, so it would show in any part this large. The rest may be a DC spike or
/// a filter's edge.
constexpr double well_seen_share = 0.8;
/// With this much of it listed as occupied, a channel is of no use, even if a neighbour's skirt is the cause.
constexpr double swamped_share = 0.5;
constexpr double hour_s = 3600;

/// One channel in one moment.
struct ChannelSighting {
  double coverage = 0;
  double seen_share = 0;
  bool busy = false;
  double duty = 0;
};

ChannelSighting sight_channel(std::span<const Tile> tiles, Band channel) {
  ChannelSighting sighting;
  double listed_share = 0;
  double listed_duty = 0;
  for (const Tile& tile : tiles_in(tiles, channel)) {
    const Band part = tile.band.intersect(channel);
    const double share = part.width_hz() / channel.width_hz();
    sighting.coverage = std::max(sighting.coverage, tile.coverage);
    if (tile.seen != Seen::glimpsed) sighting.seen_share += share;
    if (tile.seen != Seen::busy) continue;
    listed_share += share;
    listed_duty = std::max(listed_duty, tile.duty);
    if (!tile.core.overlaps(part)) continue;
    sighting.busy = true;
    sighting.duty = std::max(sighting.duty, tile.duty);
  }
  if (!sighting.busy && listed_share >= swamped_share) {
    sighting.busy = true;
    sighting.duty = listed_duty;
  }
  return sighting;
}

/// Adds up moments. A poor view of a channel cannot show that it is free, but to count only those poor views
/// that show a signal would make it always busy. So they all count if any shows one, and otherwise none does.
class OccupancyTally {
 public:
  explicit OccupancyTally(Occupancy& occupancy)
      : occupancy_(occupancy), poor_views_(occupancy.channels.size()) {}

  void add(const Moment& moment) {
    occupancy_.gaps += moment.gaps;
    if (moment.tiles.empty()) return;
    auto hour = int64_t(std::floor(moment.timing.utc / hour_s));
    for (double done_s = 0; done_s < moment.timing.duration_s; ++hour) {
      const double until_s = std::min(moment.timing.duration_s, double(hour + 1) * hour_s - moment.timing.utc);
      add_band(moment, until_s - done_s, hour);
      add_channels(moment, until_s - done_s, hour);
      done_s = until_s;
    }
  }

  void finish() {
    for (size_t i = 0; i < poor_views_.size(); ++i) {
      const ChannelShares& poor = poor_views_[i];
      if (poor.visits.busy == 0) continue;
      ChannelShares& shares = occupancy_.channels[i];
      shares.visits.add(poor.visits);
      shares.airtime.add(poor.airtime);
      shares.seen.add(poor.seen);
      for (size_t hour = 0; hour < poor.by_hour.size(); ++hour)
        shares.by_hour.at(hour).add(poor.by_hour.at(hour));
    }
  }

 private:
  void add_band(const Moment& moment, double seconds, int64_t hour_number) {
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
    HourOccupancy& hour = occupancy_.hours[hour_number];
    occupancy_.band.add(band);
    hour.band.add(band);
    occupancy_.observed_s += coverage * seconds;
    hour.observed_s += coverage * seconds;
  }

  void add_channels(const Moment& moment, double seconds, int64_t hour_number) {
    Share all;
    for (size_t i = 0; i < poor_views_.size(); ++i) {
      const ChannelSighting sighting = sight_channel(moment.tiles, occupancy_.channels[i].channel.band);
      const bool well_seen = !moment.outage && sighting.seen_share >= well_seen_share;
      ChannelShares& shares = well_seen ? occupancy_.channels[i] : poor_views_[i];
      const double observed_s = seconds * sighting.coverage;
      const double busy = sighting.busy ? 1 : 0;
      shares.visits.add(observed_s, busy);
      shares.airtime.add(observed_s, sighting.duty);
      shares.seen.add(observed_s, std::min(1.0, sighting.seen_share));
      shares.by_hour.at(size_t(hour_number) % shares.by_hour.size()).add(observed_s, busy);
      if (well_seen) all.add(observed_s, busy);
    }
    if (all.observed > 0) occupancy_.hours[hour_number].channels.add(all);
  }

  Occupancy& occupancy_;
  std::vector<ChannelShares> poor_views_;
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
  history.each_moment(selection, HistoryReader::Detail::everything,
                      [&](const Moment& moment) { tally.add(moment); });
  tally.finish();
  return occupancy;
}

}  // namespace mpsense

#include "core/history/occupancy.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/history/channel_tally.h"
#include "core/history/level_sieve.h"

namespace mpsense {
namespace {

/// The sum, over a track's sightings, of its width within a band times the time that was observed.
/// `even` says that all parts were observed for as long, as they mostly were.
double width_times_time(const Fold::Track& track, Band within, std::span<const double> observed_s, bool even) {
  if (even && within.covers(track.hull()) && track.lo_hz.most <= track.hi_hz.least)
    return observed_s[0] * (track.hi_hz.sum(track.sightings) - track.lo_hz.sum(track.sightings));
  double sum = 0;
  if (track.lo_hz.step == 0 && track.hi_hz.step == 0) {
    track.each_sighting([&](size_t /*sighting*/, size_t part) { sum += observed_s[part]; });
    return sum * track.hull().shared_hz(within);
  }
  track.each_sighting(
      [&](size_t sighting, size_t part) { sum += observed_s[part] * track.band(sighting).shared_hz(within); });
  return sum;
}

void add_band_share(Occupancy& occupancy, const Share& band, double observed_s, int64_t hour_number) {
  HourOccupancy& hour = occupancy.hours[hour_number];
  occupancy.band.add(band);
  hour.band.add(band);
  occupancy.observed_s += observed_s;
  hour.observed_s += observed_s;
}

void add_band_of_tiles(Occupancy& occupancy, const Moment& moment, const MomentSlice& hour) {
  // An outage leaves signals but no holes, and would count as busy.
  if (moment.outage) return;
  Share band;
  double coverage = 0;
  for (const Tile& tile : tiles_in(moment.tiles, occupancy.extent.band)) {
    if (tile.seen == Seen::glimpsed) continue;
    band.add(hour.seconds() * tile.coverage * tile.band.shared_hz(occupancy.extent.band),
             tile.seen == Seen::busy ? 1 : 0);
    coverage = std::max(coverage, tile.coverage);
  }
  add_band_share(occupancy, band, coverage * hour.seconds(), hour.number);
}

/// Gives what add_band_of_tiles() would for each part, in a small share of the time.
void add_band_of_fold(Occupancy& occupancy, const Moment& moment, const MomentSlice& hour) {
  const Fold& fold = *moment.fold;
  std::vector<double> observed_s(fold.parts().size());
  for (size_t i = 0; i < observed_s.size(); ++i) {
    const Fold::Part& part = fold.parts()[i];
    observed_s[i] = part.outage ? 0 : moment.seconds_of(part, hour) * part.coverage;
  }
  const bool even = std::ranges::all_of(observed_s, [&](double each_s) {
    return std::abs(each_s - observed_s[0]) <= same_time_s * observed_s[0];
  });
  const Band whole = occupancy.extent.band;
  Share band;
  std::vector<double> counted_s(observed_s.size());
  fold.each_track_in(whole, [&](const Fold::Track& track) {
    if (track.seen == Seen::glimpsed) return;
    if (track.seen == Seen::quiet)
      track.each_sighting([&](size_t /*sighting*/, size_t part) { counted_s[part] = observed_s[part]; });
    const double sum = width_times_time(track, whole, observed_s, even);
    (track.seen == Seen::busy ? band.busy : band.observed) += sum;
  });
  band.busy = std::min(band.busy, band.observed);  // Their edges were rounded apart.
  add_band_share(occupancy, band, std::accumulate(counted_s.begin(), counted_s.end(), 0.0), hour.number);
}

double widest_channel_hz(const Occupancy& occupancy) {
  double widest_hz = 0;
  for (const ChannelOccupancy& each : occupancy.channels)
    widest_hz = std::max(widest_hz, each.channel.band.width_hz());
  return widest_hz;
}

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
    start = occupancy_hour_s * double(number);
  }
  return start;
}

Occupancy measure_occupancy(const HistoryReader& history, const Selection& selection, const ChannelPlan& plan,
                            const SurveyRules& rules) {
  Occupancy occupancy{.extent = history.extent(selection), .threshold = rules.threshold};
  for (const Channel& channel : plan) {
    if (channel.band.overlaps(occupancy.extent.band)) occupancy.channels.push_back({.channel = channel});
  }
  std::optional<LevelSieve> sieve;
  if (rules.threshold)
    sieve.emplace(rules.presentation.limit_of(*rules.threshold, "--threshold"), occupancy.extent.band);
  ChannelTally tally(occupancy, rules);
  const auto add = [&](const Moment& moment) {
    occupancy.gaps += moment.gaps;
    if (moment.tiles.empty() && moment.fold == nullptr) return;
    moment.each_slice(occupancy_hour_s, [&](const MomentSlice& hour) {
      (moment.fold == nullptr ? add_band_of_tiles : add_band_of_fold)(occupancy, moment, hour);
    });
    tally.add(moment);
  };
  history.each_moment(selection, Detail::shares, add, sieve ? &*sieve : nullptr);
  tally.finish();
  if (sieve) {
    sieve->require_depth(*rules.threshold);
    occupancy.cautions = sieve->cautions(widest_channel_hz(occupancy));
  }
  return occupancy;
}

}  // namespace mpsense

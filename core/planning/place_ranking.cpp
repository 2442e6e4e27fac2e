#include "core/planning/place_ranking.h"

#include <cmath>
#include <numeric>
#include <tuple>

#include "core/planning/restricted_bands.h"

namespace mpsense {
namespace {

/// Smaller differences than these are chance, and must not outweigh the next thing in the ranking.
constexpr double rank_time_share = 0.05;
constexpr double rank_level_db = 3;
/// Channels that were last seen this much before the freshest come after it, and so again at each doubling.
constexpr double rank_age_s = 3600;
/// A band that was not free is as good as none from this many channel widths away, but for its level.
constexpr double ample_room_widths = 2;
/// A neighbour counts this much less for each channel width between them. A microphone's receiver then stops
/// minding a signal 50 dB above its sensitivity at 5 MHz, about where its front-end filter begins to help.
constexpr double fading_db_per_width = 2;

/// For each channel, how far the worst signal on one side stands above its sensitivity, once it has faded with
/// the distance. `side` is 1 for those below, and -1 for those above.
std::vector<double> pressure_db(std::span<const FreeChannel> channels, std::span<const Signal> signals,
                                int side) {
  const double fading_db_per_hz = fading_db_per_width / channels.front().band.width_hz();
  const auto along = [&](Band band) { return side > 0 ? band : Band{-band.hi_hz, -band.lo_hz}; };
  std::vector<std::pair<double, double>> edges;
  edges.reserve(signals.size());
  for (const Signal& signal : signals) edges.emplace_back(along(signal.band).hi_hz, signal.power_dbfs);
  std::ranges::sort(edges);
  std::vector<double> pressures(channels.size());
  double worst_db = -HUGE_VAL;  // As it would be at 0 Hz, so that all fade alike.
  auto next = edges.begin();
  for (size_t step = 0; step < channels.size(); ++step) {
    const size_t i = side > 0 ? step : channels.size() - 1 - step;
    const Band band = along(channels[i].band);
    for (; next != edges.end() && next->first <= band.center_hz(); ++next)
      worst_db = std::max(worst_db, next->second + fading_db_per_hz * next->first);
    pressures[i] =
        std::max(0.0, worst_db - fading_db_per_hz * band.lo_hz - channels[i].record.sensitivity_dbfs);
  }
  return pressures;
}

/// In thousandths of the channel's width.
double room_around(Band band, const std::vector<double>& taken_hz) {
  const auto above = std::ranges::lower_bound(taken_hz, band.center_hz());
  double room_hz = ample_room_widths * band.width_hz();
  if (above != taken_hz.end()) room_hz = std::min(room_hz, *above - band.center_hz());
  if (above != taken_hz.begin()) room_hz = std::min(room_hz, band.center_hz() - *std::prev(above));
  return std::round(1e3 * room_hz / band.width_hz());
}

}  // namespace

std::vector<size_t> rank_channels(std::span<const FreeChannel> channels, const Surroundings& around,
                                  const Presentation& presentation) {
  if (channels.empty()) return {};
  double longest_s = 0;
  double freshest_utc = -HUGE_VAL;
  double keenest_db = HUGE_VAL;
  const auto level_db = [&](const FreeChannel& channel) {
    return channel.record.sensitivity_dbfs + presentation.offset_db(channel.band);
  };
  for (const FreeChannel& channel : channels) {
    longest_s = std::max(longest_s, channel.record.examined_s);
    freshest_utc = std::max(freshest_utc, channel.record.last_free_utc);
    keenest_db = std::min(keenest_db, level_db(channel));
  }
  const std::vector<double> from_below_db = pressure_db(channels, around.signals, 1);
  const std::vector<double> from_above_db = pressure_db(channels, around.signals, -1);
  std::vector<std::tuple<bool, double, double, double, double, double, double>> keys;
  for (const FreeChannel& channel : channels) {
    const size_t i = keys.size();
    const auto closes = [&](const Channel& closed) { return closed.band.overlaps(channel.band); };
    keys.emplace_back(std::ranges::any_of(restricted_bands(), closes), channel.record.busy_s,
                      std::floor(std::log2(1 + (freshest_utc - channel.record.last_free_utc) / rank_age_s)),
                      std::floor((1 - channel.record.examined_s / longest_s) / rank_time_share),
                      std::floor((from_below_db[i] + from_above_db[i]) / rank_level_db),
                      std::floor((level_db(channel) - keenest_db) / rank_level_db),
                      -room_around(channel.band, around.taken_hz));
  }
  std::vector<size_t> ranking(channels.size());
  std::iota(ranking.begin(), ranking.end(), 0);
  std::ranges::stable_sort(ranking, {}, [&](size_t i) { return keys[i]; });
  return ranking;
}

}  // namespace mpsense

#include "core/locating/time_differences.h"

#include "core/base/units.h"
#include "core/locating/common_grid.h"
#include "core/locating/pair_delay.h"
#include "core/locating/place_fit.h"
#include "core/model/source.h"

namespace mpsense {
namespace {

constexpr size_t least_sites = 3;
/// Sites closer than this are one.
constexpr double least_baseline_m = 10;
/// These bound the memory, and the work on one pair to about a second.
constexpr double most_grid_samples = 1U << 20U;
constexpr double most_lag_products = 1U << 29U;
/// The recordings must share this many samples beside the lags, so that coherence can be measured.
constexpr double least_grid_samples = 4096;
/// A path is taken to be longer than the ground distance by about this share, for hills, masts and echoes.
constexpr double path_error_share = 0.005;
/// Short waves that go this far have come off the ionosphere, and the share is greater.
constexpr Band short_waves{1.6e6, 30e6};
constexpr double least_sky_wave_m = 100e3;
constexpr double sky_wave_error_share = 0.04;
/// The ionosphere and a moving transmitter shift a carrier by a few hertz, whatever the oscillators do.
constexpr double least_offset_hz = 5;
constexpr int line_points = 360;

struct Station {
  Recording recording;
  RecordingClock clock;
  Site site;

  [[nodiscard]] double duration_s() const {
    double bytes = 0;
    for (const Segment& segment : clock.segments) bytes += double(segment.bytes);
    return bytes / double(recording.frame_bytes()) / clock.rate_hz;
  }
  [[nodiscard]] Band usable() const {
    return StreamInfo{.format = *recording.format, .rate_hz = clock.rate_hz, .receiver = recording.receiver}
        .usable_at(*clock.segments[0].center_hz);
  }
};

Station open_station(const TimeDifferenceSettings& settings, size_t i, const std::stop_token& stop) {
  RecordingHints hints = settings.hints;
  hints.seekable = true;
  Station station{open_recording(settings.recordings[i], hints, stop)};
  const std::string& name = station.recording.name;
  if (!station.recording.data) throw UsageError("{}: is a stream; save it in a file first", name);
  RecordingClock& clock = station.clock = clock_of(station.recording);
  if (settings.time_error_s) clock.error_s = settings.time_error_s;
  if (!clock.error_s) {
    throw Error(
        "{}: {}, and each microsecond is 300 m. If you know it to be exact, say how exact with --time-error",
        name, clock.doubt);
  }
  if (!settings.positions.empty()) clock.position = settings.positions[i];
  if (!clock.position)
    throw UsageError("{}: does not say where it was made; give --position once for each recording", name);
  station.site = {std::filesystem::path(name).stem(), *clock.position};
  return station;
}

double path_error_m(double distance, double center_hz) {
  const bool sky_wave = short_waves.contains(center_hz) && distance > least_sky_wave_m;
  return distance * (sky_wave ? sky_wave_error_share : path_error_share);
}

DelayWindow window_between(const Station& a, const Station& b, const CommonGrid& grid, double ppm) {
  constexpr double deviations = 4;
  const double baseline_m = distance_m(a.site.position, b.site.position);
  const double center_hz = grid.band.center_hz();
  const double error_s =
      std::hypot(*a.clock.error_s, *b.clock.error_s, path_error_m(baseline_m, center_hz) / light_m_s);
  return {(baseline_m / light_m_s + deviations * error_s) * grid.rate_hz(),
          (2e-6 * ppm * std::abs(center_hz) + least_offset_hz) / grid.rate_hz()};
}

Band shared_band(std::span<const Station> stations, std::optional<Band> wanted) {
  Band band = wanted.value_or(stations[0].usable());
  for (const Station& station : stations) {
    if (!band.overlaps(station.usable())) {
      throw UsageError("{}: covers {}, and so none of {}", station.recording.name,
                       format_band(station.usable()), format_band(band));
    }
    band = band.intersect(station.usable());
  }
  return band;
}

CommonGrid grid_for(std::span<const Station> stations, const TimeDifferenceSettings& settings) {
  CommonGrid grid{shared_band(stations, settings.band), stations[0].clock.start};
  for (const Station& station : stations) {
    if (station.clock.start.since(grid.start) > 0) grid.start = station.clock.start;
  }
  grid.start.more_s += settings.skip_s;
  double duration_s = settings.duration_s.value_or(HUGE_VAL);
  double lags = 0;
  for (const Station& station : stations) {
    const double left_s = station.duration_s() - grid.start.since(station.clock.start);
    if (left_s <= 0) {
      throw Error("{}: ends {} before the time that the others share", station.recording.name,
                  format_seconds(-left_s));
    }
    duration_s = std::min(duration_s, left_s);
    for (const Station& other : stations)
      lags = std::max(lags, 2 * (window_between(station, other, grid, 0).most_lag + CommonGrid::reach + 2));
  }
  const double least = least_grid_samples + 2 * lags;
  if (most_lag_products / lags < least)
    throw UsageError("the sites' distance and their clocks' errors leave too many lags to try; narrow --band");
  if (duration_s * grid.rate_hz() < least) {
    throw Error("the recordings share {}, and a band of {} needs {}", format_seconds(duration_s),
                format_hz(grid.band.width_hz(), 3), format_seconds(least / grid.rate_hz()));
  }
  grid.samples = size_t(std::min({duration_s * grid.rate_hz(), most_grid_samples, most_lag_products / lags}));
  return grid;
}

size_t count_used(std::span<const Site> sites) {
  return size_t(std::ranges::count_if(sites, [](const Site& site) { return site.delay_s.has_value(); }));
}

/// The places that are nearer to `a` than to `b` by `difference_m`, out to `reach_m` from the nearer.
std::vector<Position> hyperbola(const LocalMap& map, Position a, Position b, double difference_m,
                                double reach_m) {
  if (difference_m < 0) std::swap(a, b);
  const MapPoint focus = map.point_of(a);
  std::vector<Position> points;
  for (int i = 1; i < line_points; ++i) {
    const double angle = std::arg(map.point_of(b) - focus) + 2 * pi * (double(i) / line_points - 0.5);
    const auto at = [&](double range_m) { return map.place_of(focus + std::polar(range_m, angle)); };
    const auto beyond = [&](double range_m) {
      return distance_m(at(range_m), b) - distance_m(at(range_m), a) < std::abs(difference_m);
    };
    if (!beyond(reach_m)) continue;
    double range_m = 0;
    for (int halvings = 1; halvings < 24; ++halvings) {
      const double further_m = range_m + std::ldexp(reach_m, -halvings);
      if (!beyond(further_m)) range_m = further_m;
    }
    points.push_back(at(range_m));
  }
  return points;
}

}  // namespace

Location locate_from_delays(std::vector<Site> sites, double center_hz) {
  Location location{"tdoa", sites};
  std::erase_if(sites, [](const Site& site) { return !site.delay_s; });
  if (sites.size() < least_sites) {
    location.trouble = "fewer than three sites give a time difference";
    return location;
  }
  std::vector<Position> positions;
  std::ranges::transform(sites, std::back_inserter(positions), &Site::position);
  const LocalMap map(positions);
  std::vector<double> weights;
  weights.reserve(sites.size());
  for (const Site& site : sites)
    weights.push_back(1 / (squared(light_m_s * site.error) + squared(path_error_m(map.radius_m(), center_hz))));
  const auto misfits = [&](const Position& place) {
    std::vector<double> misses;
    double mean = 0;
    double weight = 0;
    for (size_t i = 0; i < sites.size(); ++i) {
      mean += weights[i] * misses.emplace_back(light_m_s * *sites[i].delay_s - distance_m(place, positions[i]));
      weight += weights[i];
    }
    // The moment of sending is not known, so only differences count.
    for (size_t i = 0; i < sites.size(); ++i) misses[i] = (misses[i] - mean / weight) * std::sqrt(weights[i]);
    return misses;
  };
  fit_places(map, misfits, sites.size() - least_sites, location);
  const double reach_m = drawn_reach_m(map, location);
  const std::vector<Site>& all = location.sites;
  const auto first =
      std::ranges::min_element(all, {}, [](const Site& site) { return site.delay_s.value_or(HUGE_VAL); });
  for (auto site = all.begin(); site != all.end(); ++site) {
    if (site == first || !site->delay_s) continue;
    location.lines.push_back({fmt::format("Sites {} and {}", first - all.begin() + 1, site - all.begin() + 1),
                              hyperbola(map, first->position, site->position,
                                        light_m_s * (*site->delay_s - *first->delay_s), reach_m)});
  }
  return location;
}

Location locate_by_time(const TimeDifferenceSettings& settings, const StreamCorrelator& correlator,
                        std::vector<std::filesystem::path>& inputs, const std::stop_token& stop) {
  const size_t count = settings.recordings.size();
  if (count < least_sites || count > most_sites)
    throw UsageError("give recordings from {} to {} sites, not {}", least_sites, most_sites, count);
  if (!settings.positions.empty() && settings.positions.size() != count)
    throw UsageError("there are {} recordings, so give --position {} times, in the same order", count, count);
  std::vector<Station> stations;
  for (size_t i = 0; i < count; ++i) {
    const Station station = open_station(settings, i, stop);
    for (const Station& other : stations) {
      if (distance_m(other.site.position, station.site.position) < least_baseline_m)
        throw UsageError("{} and {} were made at one place", other.recording.name, station.recording.name);
    }
    std::ranges::copy(station.recording.paths, std::back_inserter(inputs));
    stations.push_back(station);
  }
  const CommonGrid grid = grid_for(stations, settings);
  std::vector<std::vector<Complex>> samples;
  samples.reserve(count);
  for (const Station& station : stations)
    samples.push_back(samples_on(grid, station.recording, settings.hints, station.clock, stop));

  // A site that is deaf, or whose clock is wrong, is no reference for the others.
  std::vector<Site> best;
  bool rivalled = false;
  for (size_t reference = 0; reference < count && 2 * count_used(best) <= count + 1; ++reference) {
    std::vector<Site> sites;
    for (size_t i = 0; i < count; ++i) {
      if (stop.stop_requested()) throw Stopped();
      const DelayWindow window = window_between(stations[reference], stations[i], grid, settings.ppm);
      const PairDelay delay =
          i == reference ? PairDelay() : measure_delay(samples[reference], samples[i], window, correlator);
      Site& site = sites.emplace_back(stations[i].site);
      site.left_out = delay.trouble;
      rivalled = rivalled || delay.rivalled;
      site.error = std::hypot(delay.error / grid.rate_hz(), *stations[i].clock.error_s);
      if (delay.trouble.empty()) site.delay_s = delay.lag / grid.rate_hz();
    }
    if (count_used(sites) > count_used(best)) best = sites;
  }
  Location location = locate_from_delays(best, grid.band.center_hz());
  // Any three delays fit some place, even if they belong to different transmitters.
  if (rivalled && count_used(best) == least_sites && location.trouble.empty()) {
    location.trouble =
        "no place is sure: one site's correlation has two peaks, as with two transmitters or a strong echo, "
        "and no "
        "fourth site checks the rest";
  }
  return location;
}

}  // namespace mpsense

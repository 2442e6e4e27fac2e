#include "core/locating/crossed_bearings.h"

#include <fmt/format.h>

#include "core/base/numbers.h"
#include "core/locating/place_fit.h"

namespace mpsense {
namespace {

/// What no scatter shows: a compass, the antennas' mounting and steady echoes are taken to add this much.
constexpr double steady_bearing_error_deg = 2;
/// Bearings that scatter by more are of several transmitters, or of one that moves.
constexpr double most_bearing_scatter_deg = 10;
/// A normal deviation is this share of the range that holds the middle eight tenths.
constexpr double deviation_in_range = 0.39;
constexpr int ray_points = 48;

Site site_with_bearing(const BearingSite& heard) {
  Site site{heard.name, heard.position};
  std::vector<double> angles;
  std::vector<double> errors;
  for (const Emission& emission : heard.emissions) {
    if (!emission.bearing) continue;
    angles.push_back(emission.bearing->degrees);
    errors.push_back(emission.bearing->uncertainty_deg);
  }
  if (angles.empty()) {
    site.left_out = "it stored no bearing there; scan with --bearing and --emissions";
    return site;
  }
  const double noise_deg = quantile(errors, 0.5);
  const double scatter_deg = deviation_in_range * (quantile(angles, 0.9) - quantile(angles, 0.1));
  if (std::max(scatter_deg, noise_deg) > most_bearing_scatter_deg) {
    site.left_out =
        "its bearings scatter, as those of two transmitters or of a weak one do; narrow --band or --last";
    return site;
  }
  site.bearing_deg = std::fmod(heard.heading_deg + quantile(angles, 0.5) + 720, 360);
  site.error = std::hypot(steady_bearing_error_deg, scatter_deg, noise_deg / std::sqrt(double(angles.size())));
  return site;
}

/// From far behind the array, through it, to far in front.
std::vector<Position> rays_of(const Site& site, double heading_deg, double reach_m) {
  const LocalMap around({&site.position, 1});
  std::vector<Position> points;
  for (int i = -ray_points; i <= ray_points; ++i) {
    const double azimuth = i < 0 ? 2 * heading_deg + 180 - *site.bearing_deg : *site.bearing_deg;
    points.push_back(
        around.place_of(std::polar(reach_m * std::abs(i) / ray_points, (90 - azimuth) * pi / 180)));
  }
  return points;
}

}  // namespace

Location cross_bearings(std::span<const BearingSite> heard) {
  Location location{"bearings"};
  std::vector<size_t> used;
  std::vector<Position> positions;
  for (size_t i = 0; i < heard.size(); ++i) {
    if (!location.sites.emplace_back(site_with_bearing(heard[i])).bearing_deg) continue;
    used.push_back(i);
    positions.push_back(heard[i].position);
  }
  if (used.size() < 2 || LocalMap(positions).radius_m() < 1) {
    location.trouble = "fewer than two places give a bearing";
    return location;
  }
  const LocalMap map(positions);
  const auto misfits = [&](const Position& place) {
    std::vector<double> misses;
    for (const size_t i : used) {
      const Site& site = location.sites[i];
      const auto seen_deg = [&](double azimuth) {
        return std::asin(std::sin((azimuth - heard[i].heading_deg) * pi / 180)) * 180 / pi;
      };
      misses.push_back((seen_deg(azimuth_deg(site.position, place)) - seen_deg(*site.bearing_deg)) /
                       site.error);
    }
    return misses;
  };
  fit_places(map, misfits, used.size() - 2, location);
  for (const size_t i : used) {
    location.lines.push_back({fmt::format("Site {}", i + 1),
                              rays_of(location.sites[i], heard[i].heading_deg, drawn_reach_m(map, location))});
  }
  return location;
}

}  // namespace mpsense

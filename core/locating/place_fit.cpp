#include "core/locating/place_fit.h"

#include <fmt/format.h>

#include <numeric>

#include "core/base/numbers.h"

namespace mpsense {
namespace {

/// Further than this many of their own radii, sites show only a direction. No ground path is longer than the
/// second figure.
constexpr double reach_radii = 20;
constexpr double longest_reach_m = 12e6;
/// Descents start from a spiral of this many points, which are densest among the sites.
constexpr int descent_starts = 160;
constexpr double golden_angle = 2.39996;
constexpr int most_descent_steps = 100;
/// Another place is ruled out when it fits worse by this much in chi-square, which is odds of 90 to 1.
constexpr double decisive_misfit = 9;
/// Measurements that miss by more than five deviations each are not of one transmitter.
constexpr double most_misfit_each = 25;
constexpr double held_share = 0.9;

double search_reach_m(const LocalMap& map) {
  return std::min(reach_radii * map.radius_m(), longest_reach_m);
}

/// A place, with the slope and the curvature of half its chi-square.
struct Trial {
  MapPoint point;
  double misfit = 0;
  MapPoint slope;
  double east = 0;
  double north = 0;
  double both = 0;
};

Trial trial_at(MapPoint point, const LocalMap& map, const Misfits& misfits) {
  const double step_m = map.radius_m() * 1e-3;
  const std::vector<double> here = misfits(map.place_of(point));
  const std::vector<double> east = misfits(map.place_of(point + step_m));
  const std::vector<double> north = misfits(map.place_of(point + MapPoint(0, step_m)));
  Trial trial{point};
  for (size_t i = 0; i < here.size(); ++i) {
    const MapPoint gradient = MapPoint(east[i] - here[i], north[i] - here[i]) / step_m;
    trial.misfit += squared(here[i]);
    trial.slope += here[i] * gradient;
    trial.east += squared(gradient.real());
    trial.north += squared(gradient.imag());
    trial.both += gradient.real() * gradient.imag();
  }
  return trial;
}

/// Levenberg and Marquardt's method, kept within the search's reach.
Trial descend(MapPoint start, const LocalMap& map, const Misfits& misfits) {
  Trial best = trial_at(start, map, misfits);
  double damping = 1e-2;
  for (int i = 0; i < most_descent_steps && damping < 1e4; ++i) {
    const double east = best.east + damping * (best.east + best.north);
    const double north = best.north + damping * (best.east + best.north);
    const MapPoint step{north * best.slope.real() - best.both * best.slope.imag(),
                        east * best.slope.imag() - best.both * best.slope.real()};
    const MapPoint to = best.point - step / (east * north - squared(best.both));
    if (!std::isfinite(std::abs(to))) break;
    const Trial next =
        trial_at(std::polar(std::min(std::abs(to), search_reach_m(map)), std::arg(to)), map, misfits);
    const bool better = next.misfit < best.misfit - 1e-9;
    damping *= better ? 0.2 : 10;
    if (better) best = next;
  }
  return best;
}

/// The radius that holds a share of a trial's error ellipse.
double holding_radius_m(const Trial& trial) {
  const double mean = (trial.east + trial.north) / 2;
  const double spread = std::hypot((trial.east - trial.north) / 2, trial.both);
  if (!(mean > spread)) return HUGE_VAL;
  const auto outside = [&](double radius_m) {
    constexpr int directions = 32;
    double share = 0;
    for (int i = 0; i < directions; ++i) {
      const double part = squared(std::sin((i + 0.5) * pi / 2 / directions));
      share += std::exp(-squared(radius_m) / 2 / (part / (mean - spread) + (1 - part) / (mean + spread)));
    }
    return share / directions;
  };
  double radius_m = 1 / std::sqrt(mean - spread);
  while (outside(radius_m) > 1 - held_share) radius_m *= 1.01;
  return radius_m;
}

}  // namespace

double drawn_reach_m(const LocalMap& map, const Location& location) {
  double reach_m = 2.5 * map.radius_m();
  for (const Place& place : location.places)
    reach_m = std::max(reach_m, 1.2 * (map.radius_m() + std::abs(map.point_of(place.position))));
  return std::min(reach_m, longest_reach_m);
}

void fit_places(const LocalMap& map, const Misfits& misfits, size_t spare, Location& location) {
  std::vector<Trial> trials;
  for (int i = 1; i <= descent_starts; ++i) {
    const double range_m = search_reach_m(map) * std::pow(double(i) / descent_starts, 3);
    trials.push_back(descend(std::polar(range_m, i * golden_angle), map, misfits));
  }
  std::ranges::sort(trials, {}, &Trial::misfit);
  const Trial& best = trials[0];
  const double each = best.misfit / double(std::max<size_t>(spare, 1));
  if (!(each < most_misfit_each)) {
    location.trouble =
        "no place fits all the sites; check their positions and clocks, and that the band holds one "
        "transmitter";
    return;
  }
  // Measurements that disagree are worse than they were taken to be.
  const double variance = std::max(1.0, each);
  for (const Trial& trial : trials) {
    if (trial.misfit > best.misfit + decisive_misfit * variance) break;
    const Place place{map.place_of(trial.point), std::sqrt(variance) * holding_radius_m(trial)};
    if (std::abs(trial.point) + place.uncertainty_m > search_reach_m(map) && &trial == &best) {
      location.trouble = fmt::format(
          "the sites cannot tell how far away it is, but only that it lies towards {:.0f} degrees; add a site "
          "there",
          std::fmod(450 - std::arg(best.point) * 180 / pi, 360));
      return;
    }
    const auto same = [&](const Place& other) {
      return distance_m(other.position, place.position) < other.uncertainty_m;
    };
    if (std::ranges::none_of(location.places, same))
      location.places.push_back({place.position, std::min(place.uncertainty_m, search_reach_m(map))});
  }
  if (location.places.size() > 1)
    location.trouble = "more than one place fits; add a site that is not in line with the others";
}

}  // namespace mpsense

#include "core/locating/globe.h"

#include <boost/geometry/formulas/thomas_inverse.hpp>
#include <boost/geometry/srs/spheroid.hpp>

#include "core/base/numbers.h"

namespace mpsense {
namespace {

constexpr double degree = pi / 180;
constexpr double mean_earth_radius_m = 6'371'009;

auto geodesic(const Position& a, const Position& b) {
  return boost::geometry::formula::thomas_inverse<double, true, true>::apply(
      a.longitude_deg * degree, a.latitude_deg * degree, b.longitude_deg * degree, b.latitude_deg * degree,
      boost::geometry::srs::spheroid<double>());
}

}  // namespace

double distance_m(const Position& a, const Position& b) {
  return geodesic(a, b).distance;
}

double azimuth_deg(const Position& from, const Position& to) {
  return geodesic(from, to).azimuth / degree;
}

LocalMap::LocalMap(std::span<const Position> places) {
  std::complex<double> equatorial;
  double polar = 0;
  for (const Position& place : places) {
    equatorial += std::cos(place.latitude_deg * degree) * std::polar(1.0, place.longitude_deg * degree);
    polar += std::sin(place.latitude_deg * degree);
  }
  centre_ = {std::atan2(polar, std::abs(equatorial)) / degree, std::arg(equatorial) / degree};
  for (const Position& place : places) radius_m_ = std::max(radius_m_, distance_m(centre_, place));
}

MapPoint LocalMap::point_of(const Position& place) const {
  const double from = centre_.latitude_deg * degree;
  const double to = place.latitude_deg * degree;
  const double turn = (place.longitude_deg - centre_.longitude_deg) * degree;
  const MapPoint across{std::cos(to) * std::sin(turn),
                        std::cos(from) * std::sin(to) - std::sin(from) * std::cos(to) * std::cos(turn)};
  const double along = std::sin(from) * std::sin(to) + std::cos(from) * std::cos(to) * std::cos(turn);
  return std::polar(mean_earth_radius_m * std::atan2(std::abs(across), along), std::arg(across));
}

Position LocalMap::place_of(MapPoint point) const {
  const double from = centre_.latitude_deg * degree;
  const double arc = std::abs(point) / mean_earth_radius_m;
  const MapPoint across = std::sin(arc) * std::polar(1.0, std::arg(point));
  const double polar = std::sin(from) * std::cos(arc) + std::cos(from) * across.imag();
  const std::complex<double> equatorial{std::cos(from) * std::cos(arc) - std::sin(from) * across.imag(),
                                        across.real()};
  return {std::atan2(polar, std::abs(equatorial)) / degree,
          std::remainder(centre_.longitude_deg + std::arg(equatorial) / degree, 360)};
}

}  // namespace mpsense

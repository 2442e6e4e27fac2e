#pragma once

#include <complex>
#include <span>

#include "core/model/position.h"

namespace mpsense {

inline constexpr double light_m_s = 299'792'458;

/// Along the WGS 84 ellipsoid. Heights are not used.
[[nodiscard]] double distance_m(const Position& a, const Position& b);
/// The direction in which `to` lies, clockwise from true north.
[[nodiscard]] double azimuth_deg(const Position& from, const Position& to);

/// Metres east and north of a map's centre.
using MapPoint = std::complex<double>;

/// A flat map on which distances and directions from the centre are true, to the Earth's flattening.
class LocalMap {
 public:
  /// Centred among the places, of which there must be one.
  explicit LocalMap(std::span<const Position> places);

  [[nodiscard]] MapPoint point_of(const Position& place) const;
  [[nodiscard]] Position place_of(MapPoint point) const;
  /// From the centre to the furthest of the places.
  [[nodiscard]] double radius_m() const { return radius_m_; }

 private:
  Position centre_;
  double radius_m_ = 0;
};

}  // namespace mpsense

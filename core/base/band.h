#pragma once

#include <algorithm>
#include <vector>

namespace mpsense {

/// A range of absolute frequencies.
struct Band {
  double lo_hz = 0;
  double hi_hz = 0;

  [[nodiscard]] double width_hz() const { return hi_hz - lo_hz; }
  [[nodiscard]] double center_hz() const { return (lo_hz + hi_hz) / 2; }
  [[nodiscard]] bool empty() const { return hi_hz <= lo_hz; }
  [[nodiscard]] bool contains(double hz) const { return lo_hz <= hz && hz < hi_hz; }
  [[nodiscard]] bool covers(Band other) const { return lo_hz <= other.lo_hz && other.hi_hz <= hi_hz; }
  [[nodiscard]] bool overlaps(Band other) const { return !intersect(other).empty(); }
  [[nodiscard]] Band intersect(Band other) const {
    return {std::max(lo_hz, other.lo_hz), std::min(hi_hz, other.hi_hz)};
  }
  [[nodiscard]] Band hull(Band other) const {
    return {std::min(lo_hz, other.lo_hz), std::max(hi_hz, other.hi_hz)};
  }
  /// The width that the two bands share.
  [[nodiscard]] double shared_hz(Band other) const { return std::max(0.0, intersect(other).width_hz()); }

  auto operator<=>(const Band&) const = default;
};

/// Sorts bands, and joins those that touch.
[[nodiscard]] std::vector<Band> unite(std::vector<Band> bands);

}  // namespace mpsense

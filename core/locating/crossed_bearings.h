#pragma once

#include <span>

#include "core/locating/location.h"
#include "core/model/emission.h"

namespace mpsense {

/// A pair of antennas, and what it heard of one transmitter.
struct BearingSite {
  std::string name;
  Position position;
  /// Of its broadside, clockwise from true north, as one stands with channel 1's antenna on the right.
  double heading_deg = 0;
  std::vector<Emission> emissions;
};

/// Two antennas cannot tell front from back, so two sites leave up to four places, and a third picks one.
[[nodiscard]] Location cross_bearings(std::span<const BearingSite> heard);

}  // namespace mpsense

#pragma once

#include <string>
#include <vector>

#include "core/model/position.h"

namespace mpsense {

/// A receiver, and what it adds to a location.
struct Site {
  std::string name;
  Position position;
  std::optional<double> delay_s;  ///< How much later the signal came here than at the site whose delay is 0.
  std::optional<double> bearing_deg;  ///< From true north. The signal may lie in its mirror about the array.
  double error = 0;                   ///< One standard deviation of either, in its unit.
  std::string left_out;               ///< Why the site is of no use; empty when it is used.
};

/// A place that fits the measurements.
struct Place {
  Position position;
  double uncertainty_m = 0;  ///< A radius that holds the truth nine times in ten.
};

/// A line on which one measurement puts the transmitter.
struct PositionLine {
  std::string name;
  std::vector<Position> points;
};

struct Location {
  std::string method;  ///< `tdoa` or `bearings`.
  std::vector<Site> sites;
  std::vector<PositionLine> lines;
  std::vector<Place> places;  ///< The best first.
  std::string trouble;        ///< Why there is not one place. With none, `places` holds exactly one.
};

}  // namespace mpsense

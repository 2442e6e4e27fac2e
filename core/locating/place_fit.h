#pragma once

#include <functional>

#include "core/locating/globe.h"
#include "core/locating/location.h"

namespace mpsense {

/// How far each measurement is from what a transmitter at a place would give, in standard deviations.
using Misfits = std::function<std::vector<double>(const Position&)>;

/// How long a line of position must be to pass the sites and the places that fit.
[[nodiscard]] double drawn_reach_m(const LocalMap& map, const Location& location);

/// Fills in the places that fit, and says what is wrong unless there is exactly one. `spare` is how many more
/// measurements there are than unknowns.
void fit_places(const LocalMap& map, const Misfits& misfits, size_t spare, Location& location);

}  // namespace mpsense

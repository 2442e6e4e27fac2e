#pragma once

#include "core/formats/chart.h"
#include "core/locating/location.h"

namespace mpsense {

/// One line: a `location`, or a `no_location` that says why.
[[nodiscard]] std::string location_json(const Location& location);
/// The sites, and the places that fit.
[[nodiscard]] std::string location_table(const Location& location);
/// The sites, the lines of position, and each place with its circle.
[[nodiscard]] std::string location_geojson(const Location& location);
[[nodiscard]] Chart location_chart(const Location& location);

}  // namespace mpsense

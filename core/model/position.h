#pragma once

#include <optional>

namespace mpsense {

struct Position {
  double latitude_deg = 0;
  double longitude_deg = 0;
  std::optional<double> height_m;

  bool operator==(const Position&) const = default;
};

}  // namespace mpsense

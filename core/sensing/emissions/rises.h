#pragma once

#include "core/sensing/emissions/shapes.h"

namespace mpsense {

/// Neighbouring cells whose power has just risen, with no clear valley among them.
struct Rise {
  Run cells;
  float power = 0;  ///< Above the background.
  float peak = 0;   ///< The same, in its strongest cell.
};

/// Finds the rises around the cells where `now` exceeds `seed` times the `background`. Their shapes come from
/// `level`, which may look further ahead. The highest peak comes first.
[[nodiscard]] std::vector<Rise> find_rises(std::span<const float> now, std::span<const float> level,
                                           std::span<const float> background, float seed);

}  // namespace mpsense

#pragma once

#include <span>
#include <vector>

#include "core/dsp/random.h"

namespace mpsense {

/// The occupancy of each cell u, and then of each cell -u, under the MP function with Tsallis index `eta`, from
/// 1 to 2. It sums to 1.
[[nodiscard]] std::vector<double> mp_occupancy(std::span<const double> operands, double eta, double gamma);

/// Shannon's entropy for an `eta` of 1.
[[nodiscard]] double tsallis_entropy(std::span<const double> occupancy, double eta);

/// Disturbs an occupancy in `trials` random ways that keep its sum and its energy, the sum of u (p - q).
/// Returns how many of them raise the entropy.
[[nodiscard]] int count_better_neighbours(std::span<const double> operands,
                                          const std::vector<double>& occupancy, double eta, int trials,
                                          Random& random);

}  // namespace mpsense

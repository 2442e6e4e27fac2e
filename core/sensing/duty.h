#pragma once

#include "core/sensing/noise_floor.h"

namespace mpsense {

/// The share of the observed time for which the signal in bins `begin` to `end` was on.
[[nodiscard]] float estimate_duty(const std::vector<Row>& rows, const std::vector<Snapshot>& snapshots,
                                  const NoiseFloor& floor, const Looks& looks, size_t begin, size_t end);

}  // namespace mpsense

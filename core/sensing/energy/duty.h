#pragma once

#include "core/sensing/floor/noise_floor.h"

namespace mpsense {

/// The share of the observed time for which the signal in bins `begin` to `end` was on. Bins `skip_begin` to
/// `skip_end` are left out.
[[nodiscard]] float estimate_duty(const std::vector<Row>& rows, const std::vector<Snapshot>& snapshots,
                                  const NoiseFloor& floor, const Looks& looks, size_t begin, size_t end,
                                  size_t skip_begin, size_t skip_end);

}  // namespace mpsense

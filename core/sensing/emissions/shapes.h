#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/dsp/runs.h"

// What the shape of a spectrum says of the signals in it.
namespace mpsense {

[[nodiscard]] float sum_of(std::span<const float> values);

/// Cuts `whole` at each valley whose bottom, in `valleys`, lies `depth` times below the `peaks` on both sides.
[[nodiscard]] std::vector<Run> cut_at_valleys(std::span<const float> peaks, std::span<const float> valleys,
                                              Run whole, float depth);

/// The place below which `share` of the power lies, from 0 to the size. No power may be negative.
[[nodiscard]] double place_of_share(std::span<const float> power, double share);

/// The part of `whole` that holds 98% of its power.
[[nodiscard]] Run core_of(std::span<const float> power, Run whole);

}  // namespace mpsense

#pragma once

#include "core/correlator/engine/correlator.h"

namespace mpsense {

/// The backend's own calibrated sum of x conj(t), for finite spans of any one length and any scale. It takes
/// them in pieces of its frame's size, and each piece costs two correlations.
[[nodiscard]] Complex correlate_pair(Correlator& correlator, std::span<const Complex> x,
                                     std::span<const Complex> t);

/// Fills `out` from the start of `values`, going round again when they run out. That leaves a mean product
/// almost as it was, and keeps every cell of the correlator at its usual drive.
void repeat_into(std::span<const float> values, std::span<float> out);

}  // namespace mpsense

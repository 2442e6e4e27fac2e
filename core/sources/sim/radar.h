#pragma once

#include "core/base/band.h"
#include "core/base/numbers.h"
#include "core/sources/sim/scene.h"

namespace mpsense {

/// Writes a radar's pulses at a peak power of 1, from `first` samples after the start of their burst. A chirp
/// is heard only while its offset lies in `sampled`.
void render_radar(const Emitter& radar, double offset_hz, Band sampled, double rate_hz, double first,
                  std::span<Complex> out);

}  // namespace mpsense

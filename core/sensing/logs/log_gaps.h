#pragma once

#include <span>

#include "core/sensing/logs/log_spectrum.h"

namespace mpsense {

/// Stations that stand side by side look like a floor with notches in it. A receiver's own notches are pointed
/// and lie a tuning apart, whereas the gaps between stations are flat, or crowd more closely. This lowers
/// `floor_db` to such gaps. `db` is the spectrum without its passband.
void sink_to_gaps(std::span<const float> db, const LogSpectrum& spectrum, std::span<float> floor_db);

}  // namespace mpsense

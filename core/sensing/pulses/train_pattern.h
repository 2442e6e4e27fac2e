#pragma once

#include <span>

#include "core/model/pulse_train.h"
#include "core/sensing/pulses/pulse.h"

// Each function takes pulses that are alike, in order of time. There must be at least one.
namespace mpsense {

/// Whether the last pulse, with those before it, is a radar's.
[[nodiscard]] bool sounds_like_radar(std::span<const Pulse> pulses);

/// Whether the latest are as equal as a transmitter's are, and as sparks are not, whatever their timing.
[[nodiscard]] bool are_one_senders(std::span<const Pulse> pulses);

/// Their usual figures, which one odd pulse does not sway.
[[nodiscard]] PulseTrain figures_of(std::span<const Pulse> pulses);
[[nodiscard]] Band usual_band(std::span<const Pulse> pulses);

}  // namespace mpsense

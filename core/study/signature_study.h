#pragma once

#include "core/sensing/signatures/standard.h"
#include "core/sources/sim/scene.h"

namespace mpsense {

/// A simulated transmitter with a mode's timing, and with the standard's pilots or sync word.
[[nodiscard]] Emitter emitter_of(const Standard& standard, const ChannelRule& rule, const PrefixMode& mode,
                                 double center_hz, double bandwidth_hz);

/// The mode whose guard is the smallest share of its period, which is the hardest to find.
[[nodiscard]] const PrefixMode& hardest_mode(const Standard& standard);

}  // namespace mpsense

#pragma once

#include "core/sensing/energy/reading.h"

namespace mpsense {

/// The bins that each FSK transmitter takes up, from its lowest tone to its highest. Tones of one transmitter
/// are alike in strength and width, and either take turns from frame to frame, or come and go in the same
/// packets.
[[nodiscard]] std::vector<Run> find_tone_pairs(const Reading& reading);

}  // namespace mpsense

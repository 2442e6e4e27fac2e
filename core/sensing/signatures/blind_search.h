#pragma once

#include "core/correlator/engine/stream_correlator.h"
#include "core/sensing/signatures/look.h"
#include "core/sensing/signatures/recognition.h"

namespace mpsense {

/// The blind search uses up to this many samples of a look.
inline constexpr size_t most_blind_samples = 1U << 18U;

/// Searches a look for anything that matches its own past, which noise never does: a cyclic prefix, a comb of
/// lines or an echo. Each of them ripples the fine spectrum. A match that comes and goes with a period a little
/// longer than its lag is a cyclic prefix, and so a signal; any other leaves its band with no floor.
///
/// Noise passes for a match with the chance exp(-surprise).
[[nodiscard]] std::vector<Recognition> search_blindly(const LookSamples& samples, Band view, double surprise,
                                                      const StreamCorrelator& correlator, FftCache& ffts);

}  // namespace mpsense

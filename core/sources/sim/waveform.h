#pragma once

#include "core/base/numbers.h"
#include "core/sources/sim/scene.h"

namespace mpsense {

/// A modulated signal of unit power that repeats after `length` samples at `rate_hz`, centred on `offset_hz`.
/// One with a standard's timing repeats after a whole number of symbols, near that length.
/// It is placed in the frequency domain, so what falls outside `-rate/2..rate/2` is cut off and never aliases.
/// With `upper_half` only positive frequencies are kept, for a real stream.
[[nodiscard]] Aligned<Complex> make_loop(const Emitter& emitter, double offset_hz, double rate_hz,
                                         size_t length, bool upper_half, uint64_t seed);

}  // namespace mpsense

#pragma once

#include "core/base/numbers.h"
#include "core/dsp/random.h"
#include "core/sources/sim/scene.h"

// Signals with a standard's timing. Each is made as a whole number of symbols, so that its loop keeps that
// timing.
namespace mpsense {

/// How long a symbol of an emitter lasts, with its guard; 0 for a kind that has no such timing.
[[nodiscard]] double symbol_period_s(const Emitter& emitter);

/// The spectrum of `symbols` of them, in FFT order. Its lines are one over their duration apart.
[[nodiscard]] std::vector<Complex> symbols_spectrum(const Emitter& emitter, size_t symbols, Random& random);

}  // namespace mpsense

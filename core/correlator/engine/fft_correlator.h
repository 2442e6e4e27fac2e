#pragma once

#include "core/correlator/engine/correlator.h"

namespace mpsense {

/// The conventional baseline: an FFT for sweeps, and multiply-accumulate for other templates.
[[nodiscard]] std::unique_ptr<Correlator> make_fft_correlator(FrameShape shape);

}  // namespace mpsense

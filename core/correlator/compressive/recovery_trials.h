#pragma once

#include "core/correlator/compressive/measurement.h"

namespace mpsense {

/// Frames of equal tones on the bins, with no window, in white noise.
struct RecoveryTrial {
  size_t tones = 8;
  size_t measurements = 128;
  double snr_db = 20;  ///< Of all tones together.
  bool sparsity_known = true;
};

/// Returns the tones' lines, in rising order, and writes a complex frame.
std::vector<size_t> draw_sparse_frame(const RecoveryTrial& trial, uint64_t seed, std::span<float> frame);

/// The share of `count` trials in which exactly the right lines are recovered.
[[nodiscard]] double exact_recovery_rate(Correlator& correlator, const RecoveryTrial& trial, size_t count);

}  // namespace mpsense

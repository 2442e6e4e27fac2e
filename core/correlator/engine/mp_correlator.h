#pragma once

#include "core/correlator/engine/correlator.h"
#include "core/correlator/mp/sweep_solver.h"

namespace mpsense {

struct MpSettings {
  MpFunction function;
  double drive = 0.01;  ///< The RMS to which frames and templates are scaled.
  Solver solver = Solver::automatic;
};

/// The operating point at which a law's sweep has the fewest ghosts.
[[nodiscard]] MpSettings default_mp_settings(Law law);

/// The margin-propagation correlator in software. It calibrates itself, and measures its own spur-free range.
/// Throws UsageError for an operating point at which the output does not follow the correlation.
[[nodiscard]] std::unique_ptr<Correlator> make_mp_correlator(FrameShape shape, const MpSettings& settings);

}  // namespace mpsense

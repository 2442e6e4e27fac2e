#pragma once

#include "app/sensor/sensor_settings.h"
#include "core/correlator/engine/mp_correlator.h"
#include "core/correlator/mp/reference_solver.h"

namespace mpsense {

/// The law's default operating point, with what the user changed.
[[nodiscard]] MpSettings mp_settings(const EngineSettings& engine);
[[nodiscard]] CorrelatorFactory make_backend(const EngineSettings& engine);

/// The MP function of two vectors of one length, as they are.
[[nodiscard]] Potentials solve_pair(std::span<const float> x, std::span<const float> y,
                                    const EngineSettings& engine);

}  // namespace mpsense

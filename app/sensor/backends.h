#pragma once

#include "app/sensor/sensor_settings.h"
#include "core/correlator/engine/mp_correlator.h"

namespace mpsense {

/// The law's default operating point, with what the user changed.
[[nodiscard]] MpSettings mp_settings(const EngineSettings& engine);
[[nodiscard]] CorrelatorFactory make_backend(const EngineSettings& engine);

}  // namespace mpsense

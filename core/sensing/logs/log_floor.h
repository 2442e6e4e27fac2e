#pragma once

#include <vector>

#include "core/sensing/floor/sight.h"
#include "core/sensing/logs/log_spectrum.h"

namespace mpsense {

struct LogFloor {
  std::vector<float> db;  ///< The noise's mean power in each bin. NaN throughout when nothing was seen.
  std::vector<Sight> sight;
  double wander_db = 0;     ///< The scatter of quiet stretches about the floor.
  double roughness_db = 0;  ///< The scatter of single quiet bins, beyond what their noise explains.
};

/// Finds the floor under a stretch of a log, from its quiet parts.
[[nodiscard]] LogFloor fit_log_floor(const LogSpectrum& spectrum);

}  // namespace mpsense

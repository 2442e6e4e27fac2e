#pragma once

#include <optional>

namespace mpsense {

/// How reports are shown.
struct Presentation {
  std::optional<double> calibration_db;  ///< Added to dBFS, it gives dBm.
};

}  // namespace mpsense

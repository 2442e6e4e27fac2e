#pragma once

#include "app/options/scan_options.h"

namespace mpsense {

[[nodiscard]] Options bearing_options(BearingSettings& settings);
[[nodiscard]] Options detection_options(SensorSettings& settings);

}  // namespace mpsense

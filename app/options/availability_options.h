#pragma once

#include "app/options/option.h"
#include "app/sensor/sensor_settings.h"

namespace mpsense {

[[nodiscard]] Options availability_options(SensorSettings& settings);

}  // namespace mpsense

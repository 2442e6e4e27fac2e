#pragma once

#include "app/sensor/sensor.h"
#include "core/availability/rule.h"

namespace mpsense {

/// Says why a sensor cannot meet a rule whatever it hears, with the remedies. It is empty when it may. Throws
/// UsageError for a rule that names an unknown signal.
[[nodiscard]] std::string obstacles_to(const Rule& rule, const Sensor& sensor);

}  // namespace mpsense

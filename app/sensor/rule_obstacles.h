#pragma once

#include "app/sensor/sensor.h"
#include "core/availability/rule.h"

namespace mpsense {

/// Reads the rule that the settings name, and looks up its signals. Throws UsageError for an unknown one.
[[nodiscard]] Rule rule_of(const SensorSettings& settings);
/// Says why a sensor cannot meet a rule whatever it hears, with the remedies. It is empty when it may.
[[nodiscard]] std::string obstacles_to(const Rule& rule, const Sensor& sensor);

}  // namespace mpsense

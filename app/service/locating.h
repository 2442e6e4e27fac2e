#pragma once

#include "app/options/option.h"
#include "app/sensor/sensor_settings.h"
#include "core/locating/time_differences.h"

namespace mpsense {

/// What `mpsense locate` and Python's `locate` are told.
struct LocateSettings {
  TimeDifferenceSettings times;
  std::vector<Band> bands;
  std::string headings;  ///< `[SENSOR=]DEGREES`, between semicolons. With any, the recordings are histories.
  std::optional<double> last_s;
  EngineSettings engine;
  std::string geojson;
  std::string picture;
};

[[nodiscard]] Options locate_options(LocateSettings& settings);

/// Writes the map and the picture that are asked for, also when there is not one place.
[[nodiscard]] Location locate(LocateSettings settings, const std::stop_token& stop);

}  // namespace mpsense

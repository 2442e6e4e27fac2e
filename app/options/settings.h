#pragma once

#include "app/options/serve_settings.h"
#include "app/sensor/sensor_settings.h"
#include "core/fleet/fleet_settings.h"
#include "core/history/history_limits.h"
#include "core/history/hole_tracker.h"

namespace mpsense {

class EmitterDesk;

struct OutputSettings {
  bool json = false;
  std::string annotate;
  std::string record;
  std::string csv;
  std::string db;
  HistoryLimits limits;
  std::string metrics;  ///< Where to serve them.
  UplinkSettings uplink;
  std::string site;  ///< Free text that says where the scan was made.
  bool events = false;
  HoleRules hole_rules;
};

struct EmissionSettings {
  bool list = false;
  bool alerts = false;
  std::optional<double> learn_s;
  std::string baseline;
  std::string on_event;
  std::string capture;
  std::vector<Band> capture_bands;
  double capture_min_duration_s = 0;
  double capture_min_snr_db = 0;
  std::optional<double> capture_max_bytes;
  std::vector<std::string> watches;   ///< Emitters, by name or id, and bands.
  bool capture_alerts = false;        ///< Capture only what raises an alert.
  std::string mask;                   ///< The file of a limit line.
  std::shared_ptr<EmitterDesk> desk;  ///< For a caller that names and watches emitters while scans run.
};

/// All that a scan can be told.
struct Settings : SensorSettings {
  OutputSettings output;
  EmissionSettings emissions;
  ServeSettings serve;
  std::string config;  ///< The file that these came from, if any.
};

}  // namespace mpsense

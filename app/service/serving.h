#pragma once

#include "app/sensor/sensor.h"
#include "app/serve/sensor_server.h"

namespace mpsense {

/// The server of --serve, which listens at once. Null without that option.
[[nodiscard]] std::unique_ptr<SensorServer> start_server(const Settings& settings,
                                                         const std::function<void(MetricsPage&)>& metrics);
[[nodiscard]] ServedScan served_scan(const Settings& settings, const Sensor& sensor, bool finds_emissions,
                                     Mask mask);
/// Returns an observer that shows the traces and the matches to the server too.
[[nodiscard]] ScanObserver with_served_traces(ScanObserver observer, SensorServer& server);

}  // namespace mpsense

#include "app/service/serving.h"

#include "app/service/history_commands.h"

namespace mpsense {

std::unique_ptr<SensorServer> start_server(const Settings& settings,
                                           const std::function<void(MetricsPage&)>& metrics) {
  if (settings.serve.address.empty()) return nullptr;
  return std::make_unique<SensorServer>(settings, history_commands, metrics);
}

ServedScan served_scan(const Settings& settings, const Sensor& sensor, bool finds_emissions, Mask mask) {
  return {.info = sensor.info(),
          .bands = settings.plan.bands,
          .channels = sensor.channels(),
          .presentation = sensor.presentation(),
          .interval_s = settings.plan.interval_s,
          .finds_emissions = finds_emissions,
          .site = settings.output.site,
          .mask = std::move(mask)};
}

ScanObserver with_served_traces(ScanObserver observer, SensorServer& server) {
  observer.trace = [&server, show = std::move(observer.trace)](Trace&& trace) {
    server.trace(trace);
    if (show) show(std::move(trace));
  };
  observer.match = [&server, show = std::move(observer.match)](const TemplateMatch& match) {
    server.match(match);
    if (show) show(match);
  };
  return observer;
}

}  // namespace mpsense

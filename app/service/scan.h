#pragma once

#include "app/service/scan_outputs.h"

namespace mpsense {

/// A sensor with the outputs that the settings ask for. The command line, the window and Python each run one.
class Scan {
 public:
  /// Opens everything, so that mistakes show before any work is done. `given` is as for a Sensor.
  explicit Scan(Settings settings, const std::stop_token& stop = {}, std::unique_ptr<Source> given = {});

  /// For a log of spectra, only the name.
  [[nodiscard]] const StreamInfo& info() const { return sensor_->info(); }
  [[nodiscard]] const ChannelPlan& channels() const { return sensor_->channels(); }
  [[nodiscard]] const Presentation& presentation() const { return sensor_->presentation(); }
  /// With all that was left open worked out.
  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] const ScanOutputs& outputs() const { return outputs_; }
  /// The options that were given and have no effect. Opening has warned of them.
  [[nodiscard]] const std::vector<UnusedOption>& unused() const { return unused_; }
  /// While the result is held, a radio stays open for the next scan.
  [[nodiscard]] std::shared_ptr<void> hold_device() const { return sensor_->hold_device(); }
  /// Says whether one may transmit now, to any thread, and may outlive the scan. Ask for it before the scan
  /// runs, which then closes bands without waiting for its reports.
  [[nodiscard]] std::shared_ptr<const Availability> availability() { return outputs_.availability(); }
  /// Adds a sink of the caller's, before the scan runs.
  void add_sink(std::unique_ptr<Sink> sink) { outputs_.add_sink(std::move(sink)); }
  /// Each report reaches the files before the observer. `print` gets the lines of emissions and alerts.
  void run(ScanObserver observer, const std::stop_token& stop, const ScanOutputs::Print& print = {});
  /// Hands a line of JSON to the command of --on-event.
  void announce(std::string event) { outputs_.announce(std::move(event)); }

 private:
  Settings settings_;
  std::vector<UnusedOption> unused_;
  std::optional<Sensor> sensor_;  ///< It opens after the outputs have taken their port, and closes after them.
  ScanOutputs outputs_;
};

}  // namespace mpsense

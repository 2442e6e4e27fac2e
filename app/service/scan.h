#pragma once

#include <atomic>
#include <functional>
#include "app/sensor/sources.h"
#include "app/service/metrics_server.h"
#include "core/model/channel_plan.h"
#include "core/model/sink.h"
#include "core/sources/power_log/power_log.h"

namespace mpsense {

class EmissionWatch;
class HistoryWriter;
class Uplink;

/// A source, a backend and the files to write, wired as the settings say. The command and the GUI both run one.
class Scan {
 public:
  /// Opens everything, so that mistakes show before any work is done.
  explicit Scan(Settings settings, const std::stop_token& stop = {});
  ~Scan();

  /// For a log of spectra, only the name.
  [[nodiscard]] const StreamInfo& info() const { return info_; }
  [[nodiscard]] const ChannelPlan& channels() const { return channels_; }
  [[nodiscard]] const Presentation& presentation() const { return settings_.output.presentation; }
  /// While the result is held, a radio stays open for the next scan.
  [[nodiscard]] std::shared_ptr<void> hold_device() const { return hold_device_ ? hold_device_() : nullptr; }
  /// Adds a sink of the caller's, before the scan runs.
  void add_sink(std::unique_ptr<Sink> sink);
  /// Each report reaches the files before the observer. `print` gets the lines of emissions and alerts.
  void run(ScanObserver observer, const std::stop_token& stop,
           const std::function<void(const std::string&)>& print = {});
  /// Hands a line of JSON to the command of --on-event.
  void announce(std::string event);

 private:
  /// Comes first, so that a port in use is found before any file is touched.
  void serve_metrics();
  void open_input(const std::stop_token& stop);
  void open_outputs();

  Settings settings_;
  std::unique_ptr<Source> source_;  ///< Null for a log of spectra.
  std::optional<PowerLog> log_;
  StreamInfo info_;
  ChannelPlan channels_;
  std::function<std::shared_ptr<void>()> hold_device_;
  std::vector<std::filesystem::path> files_;
  std::vector<std::unique_ptr<Sink>> sinks_;
  std::vector<std::unique_ptr<Sink>> guests_;  ///< The caller's. They have no metrics.
  std::unique_ptr<EmissionWatch> watch_;
  HistoryWriter* history_ = nullptr;      ///< One of the sinks.
  Uplink* uplink_ = nullptr;              ///< Another.
  std::atomic<bool> opened_ = false;      ///< The list of sinks is whole, and other threads may read it.
  std::optional<MetricsServer> metrics_;  ///< It reads the sinks, so it must end before they do.
};

}  // namespace mpsense

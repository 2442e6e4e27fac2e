#pragma once

#include <atomic>

#include "app/service/keeping.h"
#include "app/service/metrics_server.h"

namespace mpsense {

class EmissionWatch;

/// All that a scan writes to, and the order in which each hears of a report, an emission or an alert.
class ScanOutputs {
 public:
  using Print = std::function<void(const std::string& lines)>;

  /// Serves the metrics, so that a port in use is found before any file or radio is touched. `settings` must
  /// outlive it.
  explicit ScanOutputs(const Settings& settings);
  ~ScanOutputs();

  /// Claims every output, and then opens them. A history stores `options` with the run.
  void open(Sensor& sensor, Json options);
  /// Adds a sink of the caller's, before the start.
  void add_sink(std::unique_ptr<Sink> sink) { guests_.push_back(std::move(sink)); }
  /// Returns an observer that tells the outputs first, and then `observer`.
  [[nodiscard]] ScanObserver start(ScanObserver observer, Print print);
  void announce(std::string event);
  void finish();
  /// Throws Error when something was not written that a second run could write.
  void require_whole() const { keeping_->require_whole(); }

 private:
  void claim_files(const Sensor& sensor) const;
  void each_sink(const std::function<void(Sink&)>& visit);
  void tell(const std::string& lines);
  void store_emitters();

  const Settings& settings_;
  std::vector<std::unique_ptr<Sink>> sinks_;
  std::vector<std::unique_ptr<Sink>> guests_;  ///< The caller's. They have no metrics.
  std::unique_ptr<EmissionWatch> watch_;
  std::optional<Keeping> keeping_;
  Print print_;
  std::atomic<bool> opened_ = false;      ///< The list of sinks is whole, and other threads may read it.
  std::optional<MetricsServer> metrics_;  ///< It reads the sinks, so it must end before they do.
};

}  // namespace mpsense

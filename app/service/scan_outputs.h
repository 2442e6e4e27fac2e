#pragma once

#include <atomic>
#include <map>

#include "app/service/keeping.h"
#include "app/service/metrics_server.h"
#include "app/service/output_trouble.h"
#include "core/base/spool.h"

namespace mpsense {

class Availability;
class AvailabilityWatch;
class EmissionWatch;
class Recorder;
class SensorServer;

/// All that a scan writes to, and the order in which each hears of a report, an emission or an alert.
class ScanOutputs {
 public:
  using Print = std::function<void(const std::string& lines)>;

  /// Starts the servers, so that a port in use is found before any file or radio is touched. `settings` must
  /// outlive it.
  explicit ScanOutputs(const Settings& settings);
  ~ScanOutputs();

  /// Claims every output, and then opens them. A history stores `options` with the run.
  void open(Sensor& sensor, Json options);
  /// Adds a sink of the caller's, before the start.
  void add_sink(std::unique_ptr<Sink> sink) { guests_.push_back(std::move(sink)); }
  /// Call it after open() and before the start. It is kept up to date only if somebody has asked for it.
  [[nodiscard]] std::shared_ptr<const Availability> availability();
  /// Returns an observer that tells the outputs first, and then `observer`.
  [[nodiscard]] ScanObserver start(ScanObserver observer, const std::stop_token& stop, Print print);
  void announce(std::string event);
  /// Makes every answer stale, since nobody is watching any more. finish() does so too.
  void withdraw_offers();
  void finish();
  /// Throws Error when something was not written that a second run could write.
  void require_whole() const;

  /// Whether there is any output but standard output.
  [[nodiscard]] bool any() const;
  /// Whether the source cannot be scanned again, as a radio cannot.
  [[nodiscard]] bool live() const { return live_; }
  /// How long a stream of text may hold the scan up.
  [[nodiscard]] const SpoolLimits& spool_limits() const { return spool_limits_; }

 private:
  void claim_files(const Sensor& sensor) const;
  /// No failure of one sink keeps another from its turn.
  void each_sink(const std::function<void(Sink&)>& visit);
  void tell(const std::string& lines);
  void note_emissions();
  void store_emitters();
  void start_availability(ScanObserver& observer);

  const Settings& settings_;
  std::vector<std::unique_ptr<Sink>> sinks_;
  std::map<const Sink*, OutputTrouble> troubles_;
  std::vector<std::unique_ptr<Sink>> guests_;  ///< The caller's. They have no metrics.
  std::unique_ptr<EmissionWatch> watch_;
  std::unique_ptr<AvailabilityWatch> availability_;
  bool availability_wanted_ = false;
  std::optional<Keeping> keeping_;
  Recorder* recorder_ = nullptr;  ///< The sensor owns it.
  Print print_;
  bool live_ = false;
  SpoolLimits spool_limits_;
  std::stop_token stop_;
  std::atomic<bool> opened_ = false;      ///< The list of sinks is whole, and other threads may read it.
  std::optional<MetricsServer> metrics_;  ///< It reads the sinks, so it must end before they do.
  std::unique_ptr<SensorServer> server_;  ///< So does this.
};

}  // namespace mpsense

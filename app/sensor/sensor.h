#pragma once

#include "app/sensor/sources.h"
#include "core/sources/power_log/power_log.h"

namespace mpsense {

/// A source and a backend, opened as the settings say. It writes no file, and needs no history and no fleet.
class Sensor {
 public:
  /// Opens everything, so that mistakes show before any work is done. `given` serves in place of the source
  /// that the settings name.
  explicit Sensor(SensorSettings settings, const std::stop_token& stop = {},
                  std::unique_ptr<Source> given = {});

  /// With all that the settings left open worked out.
  [[nodiscard]] const SensorSettings& settings() const { return settings_; }
  /// For a log of spectra, only the name.
  [[nodiscard]] const StreamInfo& info() const { return info_; }
  [[nodiscard]] const ChannelPlan& channels() const { return settings_.plan.channels; }
  [[nodiscard]] const Presentation& presentation() const { return settings_.presentation; }
  /// The files that it reads, which no output may replace.
  [[nodiscard]] const std::vector<std::filesystem::path>& files() const { return files_; }
  /// Null for a log of spectra. Before the scan runs, the caller may wrap it in a source that keeps its
  /// samples.
  [[nodiscard]] std::unique_ptr<Source>& source() { return source_; }
  [[nodiscard]] const SourceTraits& traits() const { return traits_; }
  /// The options that were given and have no effect. Opening has warned of them.
  [[nodiscard]] const std::vector<UnusedOption>& unused() const { return unused_; }
  /// While the result is held, a radio stays open for the next scan.
  [[nodiscard]] std::shared_ptr<void> hold_device() const { return hold_device_ ? hold_device_() : nullptr; }

  /// Before the scan runs, sets what a rule asks of each hole.
  void vet_holes(decltype(ScanPlan::vet_hole) vet) { settings_.plan.vet_hole = std::move(vet); }
  /// Scans until the source ends, the duration is over, or `stop` is requested. Call it once.
  void run(const ScanObserver& observer, const std::stop_token& stop);

 private:
  void open_input(const std::stop_token& stop, std::unique_ptr<Source> given);
  void open_log(LogInput input);
  void prepare_detection();

  SensorSettings settings_;
  std::unique_ptr<Source> source_;
  std::optional<PowerLog> log_;
  StreamInfo info_;
  SourceTraits traits_;
  std::vector<UnusedOption> unused_;
  std::function<std::shared_ptr<void>()> hold_device_;
  std::vector<std::filesystem::path> files_;
};

}  // namespace mpsense

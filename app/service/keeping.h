#pragma once

#include "app/options/settings.h"
#include "app/sensor/sensor.h"
#include "core/base/json.h"
#include "core/model/sink.h"

namespace mpsense {

class HistoryWriter;
class Uplink;

/// Throws UsageError where the options of the history and the fleet do not fit together. A sensor of a fleet
/// that names no history gets one in the user's folder for state, since that is its outbox.
void settle_keeping(OutputSettings& output);

/// Keeps a scan's reports in a history, and delivers them to a fleet, as far as the settings ask.
class Keeping {
 public:
  /// Adds its sinks to `sinks`, which must outlive it. The history stores `options` with the run.
  Keeping(const Settings& settings, const Sensor& sensor, Json options,
          std::vector<std::unique_ptr<Sink>>& sinks);

  /// Null without --db.
  [[nodiscard]] HistoryWriter* history() const { return history_; }
  /// Null without a fleet.
  [[nodiscard]] Uplink* uplink() const { return uplink_; }
  void start();
  /// Delivers what is left, once the sinks have finished.
  void finish();
  /// Throws Error when some of a file's reports could not be stored, since it can be scanned again.
  void require_whole() const;

 private:
  const Settings& settings_;
  HistoryWriter* history_ = nullptr;
  Uplink* uplink_ = nullptr;
};

}  // namespace mpsense

#pragma once

#include <atomic>
#include <mutex>
#include <thread>

#include "core/events/emission_text.h"
#include "core/fleet/courier.h"
#include "core/fleet/mqtt_link.h"
#include "core/history/history_writer.h"
#include "core/history/hole_tracker.h"

namespace mpsense {

/// Publishes a scan to a broker, from a thread of its own, so that no trouble of the network holds up the scan.
/// Reports and emitters are read back from the history. Hole events and alerts are put there to wait.
class Uplink final : public Sink {
 public:
  /// Checks the settings, and touches no file that it does not read. What `text` refers to must outlive it.
  Uplink(const UplinkSettings& settings, const HoleRules& rules, const EmissionText& text);
  /// Starts to publish. The history must last until deliver_rest(), and get each call after this sink has.
  void start(HistoryWriter& history, const std::filesystem::path& path);

  /// Keeps the holes to the bands that are available. Call it before the start.
  void keep_to(const HoleRules& rules, HoleTracker::OpenBands open) {
    tracker_ = HoleTracker(rules, std::move(open));
  }
  /// Publishes at once the holes that a sighting closes. Any thread may call it.
  void sight(const Sighting& sighting);

  void write(const Report& report) override;
  void alert(const Alert& alert) override;
  /// Closes the holes that are open.
  void finish() override;
  void add_metrics(MetricsPage& page) const override;
  /// Waits a few seconds for the collector, once the history is finished, and leaves the broker. Throws Error
  /// if the broker has refused this sensor.
  void deliver_rest();

 private:
  /// What the scan's thread and the uplink's tell each other.
  struct Shared {
    std::vector<std::pair<std::string, std::string>> events;  ///< Each with its topic.
    std::string fault;
    std::map<RunKey, int64_t> delivered_events;  ///< The highest id, by run.
  };

  /// These two need the lock on the holes.
  void announce(std::vector<HoleEvent> events);
  void keep_hole_events();
  void publish(std::string_view leaf, std::string line);

  void run(const std::stop_token& stop);
  void serve();
  void take(const MqttMessage& message);
  void take_status(const SensorStatus& status);
  /// `hub_utc` was read at some time since `sent_s`.
  void check_clock(double hub_utc, double sent_s);
  void send_status(const std::string& state);
  void count_backlog();

  UplinkSettings settings_;
  EmissionText text_;
  std::string instance_;
  std::mutex holes_mutex_;  ///< For the next two.
  HoleTracker tracker_;
  std::vector<std::pair<double, std::string>>
      unkept_;  ///< Hole events that the history gets with its next report.
  HistoryWriter* history_ = nullptr;

  std::mutex mutex_;
  Shared shared_;
  std::atomic<bool> connected_ = false;
  std::atomic<int64_t> backlog_ = 0;
  std::atomic<double> receipt_s_;  ///< When the last one came, or else the start.
  std::atomic<double> clock_offset_s_ = 0;
  std::atomic<uint64_t> name_clashes_ = 0;

  // These belong to the uplink's thread while that runs.
  MqttLink link_;
  std::optional<Courier> courier_;
  uint64_t connections_ = 0;
  std::string told_fault_;
  double status_due_s_ = 0;
  double count_due_s_ = 0;
  double next_complaint_s_ = 0;
  double next_clock_warning_s_ = 0;
  double next_name_warning_s_ = 0;
  std::jthread thread_;
};

}  // namespace mpsense

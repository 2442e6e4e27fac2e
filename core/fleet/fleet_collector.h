#pragma once

#include <atomic>
#include <functional>
#include <stop_token>

#include "core/fleet/central_writer.h"
#include "core/fleet/mqtt_link.h"
#include "core/fleet/namesakes.h"
#include "core/model/metrics_page.h"

namespace mpsense {

struct CollectorSettings {
  BrokerSettings broker;
  std::string database_url;
  std::optional<double> retain_s;
};

/// Takes sensors' messages from a broker, commits them to a database, and only then gives receipts. It queues
/// next to nothing: what it cannot commit, it drops, and the sensors send that again.
class FleetCollector {
 public:
  explicit FleetCollector(CollectorSettings settings);

  /// Collects until a stop is requested, and outlasts the broker and the database. It throws Error only when
  /// one of them refuses it at the start. `alive` gets a line of status about once a second.
  void run(const std::stop_token& stop, const std::function<void(const std::string&)>& alive);
  /// Safe from any thread.
  void add_metrics(MetricsPage& page) const;
  [[nodiscard]] std::string summary() const;

 private:
  void gather();
  void take(const MqttMessage& message);
  void take_status(const std::string& sensor, const MqttMessage& message);
  void store_statuses();
  /// Runs work on the database, if that can be reached, and returns whether it succeeded. It goes on gathering
  /// while the work is slow, since the broker drops a client that is silent.
  bool with_database(const std::function<void(CentralWriter&)>& work);
  void commit(std::span<const SensorParcel> parcels);
  void check_dates(std::span<const SensorParcel> parcels, const Intake& intake);
  void keep_time();
  /// Logs at once, and then at most once a minute for each `next_s`.
  static void warn_seldom(double& next_s, const std::string& text);

  CollectorSettings settings_;
  MqttLink link_;
  std::optional<CentralWriter> writer_;
  bool ever_opened_ = false;
  double reopen_at_s_ = 0;
  double expire_at_s_ = 0;
  double wind_at_s_ = 0;
  std::function<void()> beat_;  ///< Says that it is alive, if that is due.
  Namesakes namesakes_;
  size_t parcel_bytes_ = 0;
  std::vector<SensorParcel> parcels_;
  std::map<std::string, SensorStatus>
      statuses_;  ///< Kept until they are committed, since nobody repeats a will.
  double next_database_warning_s_ = 0;
  double next_message_warning_s_ = 0;
  double next_date_warning_s_ = 0;
  double next_clock_warning_s_ = 0;
  double next_sensor_clock_warning_s_ = 0;
  double next_name_warning_s_ = 0;

  std::atomic<bool> broker_up_ = false;
  std::atomic<bool> database_up_ = false;
  std::atomic<uint64_t> messages_ = 0;
  std::atomic<uint64_t> malformed_ = 0;
  std::atomic<uint64_t> oversized_ = 0;
  std::atomic<uint64_t> reports_ = 0;
  std::atomic<uint64_t> events_ = 0;
  std::atomic<uint64_t> repeated_ = 0;
  std::atomic<uint64_t> out_of_date_ = 0;
  std::atomic<uint64_t> name_clashes_ = 0;
  std::atomic<double> clock_offset_s_ = 0;
};

}  // namespace mpsense

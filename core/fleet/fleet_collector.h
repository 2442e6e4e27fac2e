#pragma once

#include <atomic>
#include <functional>
#include <stop_token>

#include "core/fleet/central_writer.h"
#include "core/fleet/mqtt_link.h"
#include "core/model/metrics_page.h"

namespace mpsense {

struct CollectorSettings {
  BrokerSettings broker;
  std::string database_url;
  std::optional<double> retain_s;
};

/// Takes sensors' messages from a broker, commits them to a database, and only then gives receipts. It queues
/// nothing: what it cannot commit, it drops, and the sensors send that again.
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
  /// Runs work on the database, if that can be reached, and returns whether it succeeded.
  bool with_database(const std::function<void(CentralWriter&)>& work);
  void commit(std::span<const SensorParcel> parcels);
  void expire();
  /// Logs at once, and then at most once a minute for each `next_s`.
  static void warn_seldom(double& next_s, const std::string& text);

  CollectorSettings settings_;
  MqttLink link_;
  std::optional<CentralWriter> writer_;
  bool ever_opened_ = false;
  double reopen_at_s_ = 0;
  double expire_at_s_ = 0;
  std::vector<SensorParcel> parcels_;
  std::map<std::string, SensorStatus>
      statuses_;  ///< Kept until they are committed, since nobody repeats a will.
  double next_database_warning_s_ = 0;
  double next_message_warning_s_ = 0;
  double next_date_warning_s_ = 0;

  std::atomic<bool> broker_up_ = false;
  std::atomic<bool> database_up_ = false;
  std::atomic<uint64_t> messages_ = 0;
  std::atomic<uint64_t> malformed_ = 0;
  std::atomic<uint64_t> oversized_ = 0;
  std::atomic<uint64_t> reports_ = 0;
  std::atomic<uint64_t> events_ = 0;
  std::atomic<uint64_t> repeated_ = 0;
  std::atomic<uint64_t> undated_ = 0;
};

}  // namespace mpsense

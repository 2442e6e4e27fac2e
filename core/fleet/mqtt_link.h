#pragma once

#include <memory>
#include <vector>

#include "core/fleet/broker_address.h"
#include "core/fleet/fleet_settings.h"

namespace mpsense {

/// A larger message is neither sent nor read. It holds a report of about 20,000 signals.
inline constexpr size_t largest_message_bytes = 4'000'000;

struct MqttMessage {
  std::string topic;
  std::string payload;
  bool oversized = false;  ///< Its payload was dropped.
  bool retained = false;   ///< It was published before this subscription was made.
};

/// A connection to a broker by MQTT 5, which is made again whenever it breaks. It logs its own troubles. One
/// thread at a time may use it, and nothing is sent or received between that thread's calls.
class MqttLink {
 public:
  enum class Care : uint8_t {
    none,          ///< QoS 0.
    acknowledged,  ///< QoS 1, for as long as this connection lasts.
    retained       ///< The same, and the broker keeps it for later subscribers.
  };

  /// `will` is retained by the broker if the connection breaks. Throws UsageError for settings that contradict
  /// each other and in a build without libmosquitto, and Error for a file that cannot be read.
  MqttLink(BrokerSettings settings, std::vector<std::string> subscriptions,
           std::optional<MqttMessage> will = {});
  MqttLink(const MqttLink&) = delete;
  MqttLink& operator=(const MqttLink&) = delete;
  ~MqttLink();

  /// Does the network's work, waiting up to `seconds` for some, and returns the messages that came.
  std::vector<MqttMessage> pump(double seconds);
  /// Does nothing while there is no connection.
  void publish(const std::string& topic, std::string_view payload, Care care);
  /// Waits up to `seconds` for the broker to take what was published, and leaves without the will.
  void close(double seconds);

  [[nodiscard]] bool connected() const { return connected_; }
  /// How many connections have been made.
  [[nodiscard]] uint64_t connections() const { return connections_; }
  /// Why a certificate, a password or a topic was last refused. It is empty once a message has been accepted.
  [[nodiscard]] const std::string& refusal() const { return refusal_; }

 private:
  struct Session;

  void open();
  [[nodiscard]] int exchange(double seconds);
  void drop(int code);
  void complain(const std::string& trouble, bool refused);

  BrokerSettings settings_;
  BrokerAddress address_;
  std::string password_;
  std::vector<std::string> subscriptions_;
  std::optional<MqttMessage> will_;

  std::shared_ptr<Session> session_;
  bool connected_ = false;
  uint64_t connections_ = 0;
  double retry_at_s_ = 0;
  double retry_delay_s_ = 0;
  std::string refusal_;
  std::string trouble_;
  double next_complaint_s_ = 0;
};

}  // namespace mpsense

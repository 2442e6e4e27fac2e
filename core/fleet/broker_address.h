#pragma once

#include <string>
#include <string_view>

namespace mpsense {

struct BrokerAddress {
  bool tls = false;
  std::string user;
  std::string host;
  int port = 0;
};

/// Reads `mqtt://[USER@]HOST[:PORT]` or the same with `mqtts`. Throws UsageError on anything else, and on a
/// password. The message never quotes the text.
[[nodiscard]] BrokerAddress parse_broker_url(std::string_view url);

/// From 1 to 64 ASCII letters, digits, dots, hyphens and underscores, which mean nothing special in a topic.
[[nodiscard]] bool is_sensor_name(std::string_view name);
/// Throws UsageError unless it is one.
void check_sensor_name(std::string_view name);

/// `mpsense/SENSOR/LEAF`.
[[nodiscard]] std::string sensor_topic(std::string_view sensor, std::string_view leaf);

}  // namespace mpsense

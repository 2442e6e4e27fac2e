#include "core/fleet/broker_address.h"

#include <algorithm>
#include <charconv>
#include <cstdint>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

constexpr int plain_mqtt_port = 1883;
constexpr int tls_mqtt_port = 8883;
/// The longest common name of a certificate.
constexpr size_t longest_sensor_name = 64;

bool is_name_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '.' || c == '-' ||
         c == '_';
}

[[noreturn]] void refuse_broker_url() {
  throw UsageError("is not a broker's URL; write mqtts://HOST for TLS, or mqtt://USER@HOST:PORT without it");
}

}  // namespace

BrokerAddress parse_broker_url(std::string_view url) {
  url = trim(url);
  const size_t scheme_end = url.find("://");
  const std::string scheme = lower(url.substr(0, scheme_end));
  if (scheme_end == std::string_view::npos || (scheme != "mqtt" && scheme != "mqtts")) refuse_broker_url();
  BrokerAddress address{.tls = scheme == "mqtts", .port = scheme == "mqtts" ? tls_mqtt_port : plain_mqtt_port};
  url.remove_prefix(scheme_end + 3);
  if (const size_t at = url.rfind('@'); at != std::string_view::npos) {
    address.user = url.substr(0, at);
    url.remove_prefix(at + 1);
  }
  if (address.user.find(':') != std::string::npos) {
    throw UsageError(
        "a password in the URL would show in the process list; put it in the file of --mqtt-password-file, or "
        "in MPSENSE_MQTT_PASSWORD");
  }
  if (url.ends_with('/')) url.remove_suffix(1);
  if (const size_t colon = url.rfind(':'); colon != std::string_view::npos && !url.ends_with(']')) {
    uint16_t port = 0;
    const char* const last = std::to_address(url.end());
    const auto [end, error] = std::from_chars(std::to_address(url.begin()) + colon + 1, last, port);
    if (error != std::errc() || end != last || port == 0) refuse_broker_url();
    address.port = port;
    url = url.substr(0, colon);
  }
  const bool bracketed = url.starts_with('[') && url.ends_with(']');
  address.host = bracketed ? url.substr(1, url.size() - 2) : url;
  const auto fits = [&](char c) { return is_name_letter(c) || (bracketed && (c == ':' || c == '%')); };
  if (address.host.empty() || !std::ranges::all_of(address.host, fits)) refuse_broker_url();
  return address;
}

bool is_sensor_name(std::string_view name) {
  return !name.empty() && name.size() <= longest_sensor_name && std::ranges::all_of(name, is_name_letter);
}

void check_sensor_name(std::string_view name) {
  if (is_sensor_name(name)) return;
  throw UsageError(
      "'{}' is not a sensor's name; use up to {} ASCII letters, digits, dots, hyphens and underscores",
      excerpt(name), longest_sensor_name);
}

std::string sensor_topic(std::string_view sensor, std::string_view leaf) {
  return fmt::format("mpsense/{}/{}", sensor, leaf);
}

}  // namespace mpsense

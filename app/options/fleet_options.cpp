#include "app/options/fleet_options.h"

#include "core/base/units.h"
#include "core/fleet/broker_address.h"

namespace mpsense {
namespace {

Option checked_text_option(std::string name, std::string value_name, std::string help, std::string& value,
                           void (*check)(std::string_view)) {
  const auto set = [&value, check](std::string_view text) {
    if (!trim(text).empty()) check(trim(text));
    value = trim(text);
  };
  return {std::move(name), std::move(value_name), std::move(help), set, [&value] { return value; }};
}

Option position_option(std::optional<Position>& position) {
  const auto set = [&position](std::string_view text) {
    position = trim(text).empty() ? std::nullopt : std::optional(parse_position(text));
  };
  const auto get = [&position]() -> std::string {
    if (!position) return "";
    return fmt::format("{},{}{}", position->latitude_deg, position->longitude_deg,
                       position->height_m ? fmt::format(",{}", *position->height_m) : "");
  };
  return {"position", "LAT,LON[,M]", "Where the sensor stands, in degrees north and east, and metres", set,
          get};
}

}  // namespace

Position parse_position(std::string_view text) {
  // Semicolons leave the comma free to be a decimal one.
  const auto parts = split(text, text.find(';') == std::string_view::npos ? "," : ";", true);
  if (parts.size() != 2 && parts.size() != 3)
    throw UsageError(
        "'{}' is not a position; write degrees north and east, and metres if you like: 48.86,2.29,35",
        excerpt(text));
  constexpr double highest_m = 1e8;
  return {Range{Unit::plain, -90, 90}.read(parts[0]), Range{Unit::plain, -180, 180}.read(parts[1]),
          parts.size() == 3 ? std::optional(Range{Unit::plain, -highest_m, highest_m}.read(parts[2]))
                            : std::nullopt};
}

Options broker_options(BrokerSettings& broker) {
  return {checked_text_option(
              "mqtt", "URL", "The fleet's broker: mqtts://[USER@]HOST[:PORT], or mqtt:// without TLS",
              broker.url, [](std::string_view url) { static_cast<void>(parse_broker_url(url)); }),
          text_option("mqtt-password-file", "FILE", "Holds the user's password; or set MPSENSE_MQTT_PASSWORD",
                      broker.password_file),
          text_option("mqtt-ca", "FILE",
                      "The authority that signed the broker's certificate; by default the system's",
                      broker.ca_file),
          text_option("mqtt-cert", "FILE", "The certificate to show to the broker", broker.cert_file),
          text_option("mqtt-key", "FILE", "Its private key", broker.key_file),
          flag_option("mqtt-no-verify", "Trust any broker's certificate; for trials only", broker.no_verify)};
}

Options uplink_options(UplinkSettings& uplink) {
  Options options = broker_options(uplink.broker);
  options.insert(options.begin() + 1, {checked_text_option("sensor", "NAME", "The name to publish under",
                                                           uplink.sensor, check_sensor_name),
                                       position_option(uplink.position)});
  return options;
}

}  // namespace mpsense

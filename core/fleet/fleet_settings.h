#pragma once

#include <optional>
#include <string>

#include "core/model/position.h"

namespace mpsense {

/// How to reach an MQTT broker. None of it is secret: a password comes from a file or from the environment.
struct BrokerSettings {
  std::string url;
  std::string password_file;
  std::string ca_file;  ///< By default, the system's authorities are trusted.
  std::string cert_file;
  std::string key_file;
  bool no_verify = false;
};

/// What makes a scan one sensor of a fleet.
struct UplinkSettings {
  BrokerSettings broker;
  std::string sensor;
  std::optional<Position> position;
};

}  // namespace mpsense

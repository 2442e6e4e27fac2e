#pragma once

#include "app/options/scan_options.h"

namespace mpsense {

/// --mqtt and its TLS and password, for a sensor and a collector alike.
[[nodiscard]] Options broker_options(BrokerSettings& broker);
/// Those, --sensor and --position.
[[nodiscard]] Options uplink_options(UplinkSettings& uplink);

}  // namespace mpsense

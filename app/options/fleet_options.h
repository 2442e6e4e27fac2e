#pragma once

#include "app/options/scan_options.h"

namespace mpsense {

/// `LAT,LON[,M]`. Throws UsageError.
[[nodiscard]] Position parse_position(std::string_view text);

/// --mqtt and its TLS and password, for a sensor and a collector alike.
[[nodiscard]] Options broker_options(BrokerSettings& broker);
/// Those, --sensor and --position.
[[nodiscard]] Options uplink_options(UplinkSettings& uplink);

}  // namespace mpsense

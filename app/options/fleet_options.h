#pragma once

#include "app/service/settings.h"

namespace mpsense {

/// --mqtt and its TLS and password, for a sensor and a collector alike.
[[nodiscard]] Options broker_options(BrokerSettings& broker);
/// Those, --sensor and --position.
[[nodiscard]] Options uplink_options(UplinkSettings& uplink);
/// Throws UsageError where --mqtt, --sensor and --db do not fit together. A sensor that names no history gets
/// one in the user's folder for state, since that is its outbox.
void settle_uplink(OutputSettings& output);

}  // namespace mpsense

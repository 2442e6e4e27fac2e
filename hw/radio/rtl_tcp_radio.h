#pragma once

#include "core/sources/radio/radio.h"

namespace mpsense {

/// An RTL-SDR behind an rtl_tcp server. `address` is `HOST[:PORT]`, and may go on with `,KEY=VALUE` for each
/// setting. Throws UsageError when it cannot be read; connecting is left to the opener.
[[nodiscard]] RadioOpener rtl_tcp_opener(const std::string& address, const RadioSettings& settings);

}  // namespace mpsense

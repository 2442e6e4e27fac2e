#pragma once

#include <string>
#include <string_view>

namespace mpsense {

struct ListenAddress {
  std::string host;
  int port = 0;  ///< 0 for any that is free.
};

/// Reads `HOST:PORT` or `[IPV6]:PORT`, and throws UsageError on anything else.
[[nodiscard]] ListenAddress parse_listen_address(std::string_view text);

}  // namespace mpsense

#pragma once

#include <functional>
#include <string>

#include "core/base/socket.h"

namespace mpsense {

struct HttpGet {
  TcpAddress address;
  bool tls = false;
  std::string ca_file;  ///< Empty for the system's certificates.
  std::string path;
  std::string token;
  int patience_s = 2;  ///< For connecting, and for each piece of the reply.
};

struct HttpOutcome {
  int status = 0;       ///< 0 when no reply came.
  std::string type;     ///< Of the reply's content.
  std::string refusal;  ///< The start of the body, when the status is not 200.
  bool untrusted = false;
};

/// Hands the body of a reply with status 200 to `take` piece by piece, for as long as that returns true. Throws
/// UsageError in a build without cpp-httplib.
[[nodiscard]] HttpOutcome http_get(const HttpGet& get, const std::function<bool(std::string_view)>& take);

}  // namespace mpsense

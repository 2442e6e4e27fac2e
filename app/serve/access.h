#pragma once

#include <set>

#include "app/options/serve_settings.h"
#include "app/serve/http/message.h"

namespace mpsense {

/// Reads a token's file. Throws an Error that names it.
[[nodiscard]] std::string read_token(const std::string& path);

/// Decides who is answered.
class Access {
 public:
  /// Throws UsageError for an address beyond loopback that has no token.
  explicit Access(const ServeSettings& settings);

  /// Throws HttpRefusal for a request that a foreign web page may have made a browser send: directly, or by
  /// pointing a name of its own at this address.
  void check_origin(const HttpRequest& request) const;
  /// Whether it carries the token, or none is needed.
  [[nodiscard]] bool admits(const HttpRequest& request) const;

 private:
  std::string token_;
  bool loopback_ = false;
  std::set<std::string> names_;
};

}  // namespace mpsense

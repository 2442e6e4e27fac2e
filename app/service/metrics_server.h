#pragma once

#include "app/serve/http/http_server.h"
#include "core/model/metrics_page.h"

namespace mpsense {

/// Answers `GET /metrics` for as long as it exists.
class MetricsServer {
 public:
  /// `fill` is called from the server's own threads, for each request. Throws Error when it cannot listen, and
  /// UsageError in a build without cpp-httplib.
  MetricsServer(const ListenAddress& address, std::function<void(MetricsPage&)> fill);

  [[nodiscard]] int port() const { return server_.port(); }

 private:
  HttpServer server_;
};

}  // namespace mpsense

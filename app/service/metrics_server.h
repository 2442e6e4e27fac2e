#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/base/listen_address.h"
#include "core/model/metrics_page.h"

namespace mpsense {

/// Answers `GET /metrics` for as long as it exists.
class MetricsServer {
 public:
  /// `fill` is called from the server's own threads, for each request. Throws Error when it cannot listen, and
  /// UsageError in a build without cpp-httplib.
  MetricsServer(const ListenAddress& address, std::function<void(MetricsPage&)> fill);
  MetricsServer(const MetricsServer&) = delete;
  MetricsServer& operator=(const MetricsServer&) = delete;
  ~MetricsServer();

  [[nodiscard]] int port() const { return port_; }

 private:
  struct Running;

  std::unique_ptr<Running> running_;
  int port_ = 0;
};

}  // namespace mpsense

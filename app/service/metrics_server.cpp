#include "app/service/metrics_server.h"

#include "app/serve/routes.h"
#include "core/base/log.h"

namespace mpsense {

MetricsServer::MetricsServer(const ListenAddress& address, std::function<void(MetricsPage&)> fill)
    : server_({.option = "--metrics", .address = address, .most_connections = 16},
              [fill = std::move(fill)](const HttpRequest& request) {
                if (request.path == "/metrics") return metrics_response(fill);
                return HttpResponse{"text/plain", "mpsense answers only GET /metrics\n", HttpStatus::not_found};
              }) {
  log_info("serving metrics at {}/metrics", server_.url());
}

}  // namespace mpsense

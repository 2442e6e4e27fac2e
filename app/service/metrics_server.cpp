#include "app/service/metrics_server.h"

#ifdef MPSENSE_HAS_HTTPLIB
#include <httplib.h>
#endif

#include <cerrno>
#include <future>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/text.h"

namespace mpsense {

#ifdef MPSENSE_HAS_HTTPLIB

struct MetricsServer::Running {
  httplib::Server server;
  std::future<bool> listening;
};

MetricsServer::MetricsServer(const ListenAddress& address, std::function<void(MetricsPage&)> fill)
    : running_(std::make_unique<Running>()) {
  // A few idle clients cannot shut out Prometheus, and each gives up its thread soon.
  constexpr size_t threads = 4;
  constexpr time_t patience_s = 2;
  httplib::Server& server = running_->server;
  server.new_task_queue = [] { return new httplib::ThreadPool(threads); };
  server.set_keep_alive_max_count(1).set_keep_alive_timeout(patience_s);
  server.set_read_timeout(patience_s).set_write_timeout(patience_s);
  // The library's default would let a second scan share the port, and answer half of the requests.
  server.set_socket_options([](int socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  // This comes before a request's body is read, so none is ever held in memory.
  server.set_pre_routing_handler(
      [fill = std::move(fill)](const httplib::Request& request, httplib::Response& response) {
        if (request.path == "/metrics" && (request.method == "GET" || request.method == "HEAD")) {
          MetricsPage page;
          fill(page);
          response.status = 200;
          response.set_content(page.text(), "text/plain; version=0.0.4; charset=utf-8");
        } else {
          response.status = 404;
          response.set_content("mpsense answers only GET /metrics\n", "text/plain");
        }
        return httplib::Server::HandlerResponse::Handled;
      });
  errno = 0;
  if (address.port == 0) {
    port_ = server.bind_to_any_port(address.host);
  } else if (server.bind_to_port(address.host, address.port)) {
    port_ = address.port;
  }
  const std::string host = address.host.find(':') == std::string::npos ? printable(address.host)
                                                                       : '[' + printable(address.host) + ']';
  if (port_ <= 0) {
    const bool has_cause = errno == EADDRINUSE || errno == EACCES;
    throw Error("--metrics: cannot listen on {}:{}: {}", host, address.port,
                has_cause ? last_system_error() : "it is no address of this machine");
  }
  running_->listening = std::async(std::launch::async, [&server] { return server.listen_after_bind(); });
  log_info("serving metrics at http://{}:{}/metrics", host, port_);
}

MetricsServer::~MetricsServer() {
  // A server that has not yet begun to listen ignores stop().
  const auto ended = [this] {
    return running_->listening.wait_for(std::chrono::milliseconds(1)) == std::future_status::ready;
  };
  while (!running_->server.is_running() && !ended()) {
  }
  running_->server.stop();
  running_->listening.wait();
}

#else

struct MetricsServer::Running {};

// NOLINTNEXTLINE(performance-unnecessary-value-param): the other build keeps it.
MetricsServer::MetricsServer(const ListenAddress& /*address*/, std::function<void(MetricsPage&)> /*fill*/) {
  throw UsageError("--metrics is not in this build; install libcpp-httplib-dev, and build again");
}

MetricsServer::~MetricsServer() = default;

#endif

}  // namespace mpsense

#pragma once

#include <memory>

#include "app/serve/http/message.h"
#include "core/base/listen_address.h"

namespace mpsense {

struct HttpSettings {
  std::string option;  ///< The one that asked for the server, for messages.
  ListenAddress address;
  std::string cert_file;  ///< With one, it speaks only TLS.
  std::string key_file;
  /// A browser takes up to six. When all are taken, the one that has kept the server waiting longest gives way.
  size_t most_connections = 128;
  double request_patience_s = 5;  ///< For the whole of a request's head, and between two requests.
  double reply_patience_s = 10;   ///< For a client to take 64 kB.
};

/// Answers GET and HEAD for as long as it exists, with a thread for each connection. It never reads a body.
class HttpServer {
 public:
  /// Is called from many threads at once. An HttpRefusal or any other exception becomes an error response.
  using Handler = std::function<HttpResponse(const HttpRequest&)>;

  /// Throws Error when it cannot listen, and UsageError in a build without cpp-httplib.
  HttpServer(const HttpSettings& settings, const Handler& handler);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

  [[nodiscard]] int port() const { return port_; }
  /// As in `http://127.0.0.1:8080`.
  [[nodiscard]] const std::string& url() const { return url_; }

 private:
  class Running;

  std::unique_ptr<Running> running_;
  int port_ = 0;
  std::string url_;
};

}  // namespace mpsense

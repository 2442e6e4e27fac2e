#include "app/serve/http/http_server.h"

#ifdef MPSENSE_HAS_HTTPLIB
#include <httplib.h>
#include <poll.h>

#include <list>
#endif

#include "app/serve/http/connection.h"
#include "core/base/pause.h"
#include "core/base/text.h"
#include "core/base/utc.h"

namespace mpsense {

#ifdef MPSENSE_HAS_HTTPLIB

// cpp-httplib parses the requests and frames the replies. Its own loop over the connections is not used, since
// that limits neither their number, nor the size of a request's head, nor the time that a head may take.

namespace {

/// A client's thread.
struct HttpVisitor {
  std::atomic<double> waited_for_since_s = steady_seconds();  ///< Infinite while the client holds nothing up.
  std::atomic<bool> gone = false;
  std::jthread thread;
};

/// One connection, as cpp-httplib sees it: a head that has arrived whole, and a way to reply.
class HttpExchange final : public httplib::Stream {
 public:
  HttpExchange(Connection connection, const HttpSettings& settings, HttpVisitor& visitor, std::stop_token stop)
      : connection_(std::move(connection)), settings_(settings), visitor_(visitor), stop_(std::move(stop)) {}

  /// Waits for the next request. One that is too large is replaced by one that only serves to refuse it.
  [[nodiscard]] bool await_request() {
    const Patience patience{steady_seconds() + settings_.request_patience_s, stop_};
    visitor_.waited_for_since_s = steady_seconds();
    std::array<char, 4096> piece{};
    std::optional<HttpHead> head = sift_http_head(arrived_);
    while (!head && arrived_.size() < longest_http_head_bytes) {
      const size_t room = std::min(piece.size(), longest_http_head_bytes - arrived_.size());
      const size_t count = connection_.receive(std::span(piece).first(room), patience);
      if (count == 0 || steady_seconds() > patience.until_s) return false;
      arrived_.append(piece.data(), count);
      if (std::string_view(piece.data(), count).find('\n') != std::string_view::npos)
        head = sift_http_head(arrived_);
    }
    visitor_.waited_for_since_s = HUGE_VAL;
    too_large = !head;
    last = too_large || head->has_body;
    arrived_.erase(0, head ? head->bytes_used : std::string::npos);
    head_ = head ? std::move(head->text) : "GET / HTTP/1.1\r\n\r\n";
    unread_ = head_;
    return true;
  }

  void part() {
    visitor_.waited_for_since_s = steady_seconds();
    connection_.part(stop_);
  }
  [[nodiscard]] const std::stop_token& stop() const { return stop_; }

  [[nodiscard]] bool is_readable() const override { return !unread_.empty(); }
  [[nodiscard]] bool is_writable() const override { return true; }
  ssize_t read(char* bytes, size_t size) override {
    const size_t count = unread_.copy(bytes, size);
    unread_.remove_prefix(count);
    return ssize_t(count);
  }
  ssize_t write(const char* bytes, size_t size) override {
    const std::string_view piece(bytes, std::min<size_t>(size, 65536));
    visitor_.waited_for_since_s = steady_seconds();
    const bool sent = connection_.send(piece, {steady_seconds() + settings_.reply_patience_s, stop_});
    visitor_.waited_for_since_s = HUGE_VAL;
    return sent ? std::ssize(piece) : -1;
  }
  void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  void get_local_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  [[nodiscard]] socket_t socket() const override { return INVALID_SOCKET; }

  bool too_large = false;
  bool last = false;  ///< The connection ends after this reply.

 private:
  Connection connection_;
  const HttpSettings& settings_;
  HttpVisitor& visitor_;
  std::stop_token stop_;
  std::string arrived_;
  std::string head_;
  std::string_view unread_;
};

/// cpp-httplib's handlers are given no way to the connection.
thread_local HttpExchange* current_exchange = nullptr;

HttpRequest plain_request(const httplib::Request& request, const std::stop_token& stop) {
  const std::string site = request.get_header_value("Sec-Fetch-Site");
  return {
      .path = request.path,
      .parameters = request.params,
      .host = request.get_header_value_count("Host") == 1 ? std::optional(request.get_header_value("Host"))
                                                          : std::nullopt,
      .authorization = request.get_header_value("Authorization"),
      .last_event_id = request.get_header_value("Last-Event-ID"),
      .from_other_site = site.ends_with("-site") && request.get_header_value("Sec-Fetch-Mode") != "navigate",
      .stop = stop};
}

void fill_reply(HttpResponse response, httplib::Response& reply, HttpExchange& exchange) {
  reply.status = int(response.status);
  for (const auto& [name, value] : response.headers) reply.set_header(name, value);
  if (!response.stream) {
    reply.set_content(response.body, response.type);
    return;
  }
  exchange.last = true;
  reply.set_content_provider(response.type, [stream = std::move(response.stream), &exchange](
                                                size_t /*offset*/, httplib::DataSink& sink) {
    stream([&](std::string_view bytes) { return sink.write(bytes.data(), bytes.size()); }, exchange.stop());
    sink.done();
    return true;
  });
}

}  // namespace

class HttpServer::Running : public httplib::Server {
 public:
  Running(const HttpSettings& settings, HttpServer::Handler handler)
      : settings_(settings),
        handler_(std::move(handler)),
        tls_(settings.cert_file.empty() ? nullptr : load_tls_context(settings.cert_file, settings.key_file)) {
    // The library's default would let a second scan share the port, and answer half of the requests.
    set_socket_options([](int socket) {
      const int yes = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    });
    set_default_headers({{"Cache-Control", "no-store"}, {"X-Content-Type-Options", "nosniff"}});
    set_pre_routing_handler([this](const httplib::Request& request, httplib::Response& reply) {
      fill_reply(answer(request), reply, *current_exchange);
      return HandlerResponse::Handled;
    });
    set_error_handler(HandlerWithResponse([](const httplib::Request& /*request*/, httplib::Response& reply) {
      if (!reply.body.empty()) return HandlerResponse::Unhandled;
      current_exchange->last = true;
      fill_reply(error_response(HttpStatus(reply.status), "the request is too long, or is not HTTP"), reply,
                 *current_exchange);
      return HandlerResponse::Handled;
    }));
    set_post_routing_handler([](const httplib::Request& /*request*/, httplib::Response& reply) {
      reply.headers.erase("Keep-Alive");
      reply.headers.erase("Accept-Ranges");
      if (current_exchange->last && !reply.has_header("Connection")) reply.set_header("Connection", "close");
    });
  }

  /// Returns the port, or 0 with the cause in errno.
  int start() {
    const auto& [host, wanted] = settings_.address;
    errno = 0;
    const int port = wanted == 0 ? bind_to_any_port(host) : wanted * int(bind_to_port(host, wanted));
    if (port <= 0) return 0;
    listener_ = Descriptor(svr_sock_);
    // The library's backlog of five would make the sixth of a burst of clients wait for a second.
    ::listen(listener_.get(), SOMAXCONN);
    fcntl(listener_.get(), F_SETFL, O_NONBLOCK);
    acceptor_ = std::jthread([this](const std::stop_token& stop) { accept_visitors(stop); });
    return port;
  }

 private:
  [[nodiscard]] HttpResponse answer(const httplib::Request& request) const {
    if (current_exchange->too_large) {
      return error_response(HttpStatus::head_too_large,
                            fmt::format("a request may have {} bytes at most", longest_http_head_bytes));
    }
    if (request.method != "GET" && request.method != "HEAD")
      return error_response(HttpStatus::method_not_allowed, "mpsense only answers; use GET");
    try {
      return handler_(plain_request(request, current_exchange->stop()));
    } catch (const HttpRefusal& refusal) {
      return error_response(refusal.status, refusal.what());
    } catch (const std::exception& error) {
      return error_response(HttpStatus::failed, error.what());
    }
  }

  void accept_visitors(const std::stop_token& stop) {
    constexpr double rest_after_failure_s = 0.02;
    // Where the processor is short, the scan comes first. The clients' threads inherit this.
    constexpr int visitor_niceness = 5;
    std::ignore = nice(visitor_niceness);
    while (!stop.stop_requested() && await_socket(listener_.get(), POLLIN, {HUGE_VAL, stop})) {
      Descriptor socket(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
      if (socket.get() < 0) {
        pause_for(rest_after_failure_s, stop);
      } else if (make_room()) {
        welcome(std::move(socket));
      }
    }
    for (HttpVisitor& visitor : visitors_) visitor.thread.request_stop();
  }

  [[nodiscard]] bool make_room() {
    visitors_.remove_if([](const HttpVisitor& visitor) { return visitor.gone.load(); });
    if (visitors_.size() < settings_.most_connections) return true;
    const auto idlest = std::ranges::min_element(
        visitors_, {}, [](const HttpVisitor& visitor) { return visitor.waited_for_since_s.load(); });
    if (idlest->waited_for_since_s == HUGE_VAL) return false;
    visitors_.erase(idlest);
    return true;
  }

  void welcome(Descriptor socket) {
    HttpVisitor& visitor = visitors_.emplace_back();
    try {
      visitor.thread =
          std::jthread([this, &visitor, socket = std::move(socket)](const std::stop_token& stop) mutable {
            converse(std::move(socket), visitor, stop);
            visitor.gone = true;
          });
    } catch (const std::system_error&) {
      visitors_.pop_back();
    }
  }

  /// Later versions of the library are told the addresses too.
  template <class Exchange>
  bool process(Exchange& exchange, bool& closed) {
    if constexpr (requires { this->process_request(exchange, false, closed, nullptr); }) {
      return this->process_request(exchange, false, closed, nullptr);
    } else {
      return this->process_request(exchange, "", 0, "", 0, false, closed, nullptr);
    }
  }

  void converse(Descriptor socket, HttpVisitor& visitor, const std::stop_token& stop) {
    try {
      HttpExchange exchange(Connection(std::move(socket), tls_), settings_, visitor, stop);
      current_exchange = &exchange;
      for (bool closed = false;
           !closed && !exchange.last && !stop.stop_requested() && exchange.await_request();) {
        if (!process(exchange, closed)) break;
      }
      exchange.part();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the client sees its connection end.
    }
    current_exchange = nullptr;
  }

  HttpSettings settings_;
  HttpServer::Handler handler_;
  TlsContext tls_;
  Descriptor listener_;
  std::list<HttpVisitor> visitors_;
  std::jthread acceptor_;
};

HttpServer::HttpServer(const HttpSettings& settings, const Handler& handler)
    : running_(std::make_unique<Running>(settings, handler)), port_(running_->start()) {
  const bool has_cause = errno == EADDRINUSE || errno == EACCES;
  const std::string cause = has_cause ? last_system_error() : "it is no address of this machine";
  std::string host = printable(settings.address.host);
  if (host.find(':') != std::string::npos) host = '[' + host + ']';
  if (port_ == 0)
    throw Error("{}: cannot listen on {}:{}: {}", settings.option, host, settings.address.port, cause);
  url_ = fmt::format("{}://{}:{}", settings.cert_file.empty() ? "http" : "https", host, port_);
}

#else

class HttpServer::Running {};

HttpServer::HttpServer(const HttpSettings& settings, const Handler& /*handler*/) {
  throw UsageError("{} is not in this build; install libcpp-httplib-dev, and build again", settings.option);
}

#endif

HttpServer::~HttpServer() = default;

}  // namespace mpsense

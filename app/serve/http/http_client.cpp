#include "app/serve/http/http_client.h"

#ifdef MPSENSE_HAS_HTTPLIB
#include <httplib.h>
#endif

#include <csignal>

#include "core/base/error.h"

namespace mpsense {

#ifdef MPSENSE_HAS_HTTPLIB

namespace {

std::unique_ptr<httplib::ClientImpl> make_http_client(const HttpGet& get) {
  if (!get.tls) return std::make_unique<httplib::ClientImpl>(get.address.host, get.address.port);
#ifdef CPPHTTPLIB_OPENSSL_SUPPORT
  auto client = std::make_unique<httplib::SSLClient>(get.address.host, get.address.port);
  if (!get.ca_file.empty()) client->set_ca_cert_path(get.ca_file);
  return client;
#else
  throw UsageError("this build's cpp-httplib has no TLS");
#endif
}

}  // namespace

HttpOutcome http_get(const HttpGet& get, const std::function<bool(std::string_view)>& take) {
  constexpr size_t longest_refusal_bytes = 4096;
  // The library writes to its sockets with no guard against this.
  std::signal(SIGPIPE, SIG_IGN);
  const auto client = make_http_client(get);
  client->set_connection_timeout(get.patience_s);
  client->set_read_timeout(get.patience_s);
  client->set_write_timeout(get.patience_s);
  client->set_decompress(false);
  httplib::Headers headers{{"Host", get.address.text()}};
  if (!get.token.empty()) headers.emplace("Authorization", "Bearer " + get.token);
  HttpOutcome outcome;
  const httplib::Result result = client->Get(
      get.path, headers,
      [&](const httplib::Response& reply) {
        outcome = {reply.status, reply.get_header_value("Content-Type")};
        return true;
      },
      [&](const char* bytes, size_t count) {
        if (outcome.status == 200) return take({bytes, count});
        return outcome.refusal.append(bytes, count).size() < longest_refusal_bytes;
      });
  outcome.untrusted = result.error() == httplib::Error::SSLServerVerification ||
                      result.error() == httplib::Error::SSLLoadingCerts;
  return outcome;
}

#else

HttpOutcome http_get(const HttpGet& /*get*/, const std::function<bool(std::string_view)>& /*take*/) {
  throw UsageError("this build cannot follow a sensor; install libcpp-httplib-dev, and build again");
}

#endif

}  // namespace mpsense

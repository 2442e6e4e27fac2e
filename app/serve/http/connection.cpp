#include "app/serve/http/connection.h"

#ifdef MPSENSE_HAS_HTTPLIB

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>

#include <array>

#include "core/base/utc.h"

namespace mpsense {

TlsContext load_tls_context(const std::string& cert_file, const std::string& key_file) {
  const std::string& key = key_file.empty() ? cert_file : key_file;
  // OpenSSL's own words for a missing file do not name it.
  for (const std::string& path : {cert_file, key}) std::ignore = InputFile(path);
  TlsContext context(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  if (!context) throw Error("cannot start OpenSSL");
  SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
  SSL_CTX_set_options(context.get(), SSL_OP_NO_RENEGOTIATION);
  SSL_CTX_set_session_cache_mode(context.get(), SSL_SESS_CACHE_OFF);
  // Otherwise an encrypted key makes a service wait at a prompt.
  SSL_CTX_set_default_passwd_cb(context.get(), [](char*, int, int, void*) { return 0; });
  if (SSL_CTX_use_certificate_chain_file(context.get(), cert_file.c_str()) != 1)
    throw Error("{}: holds no certificate in PEM form", cert_file);
  if (SSL_CTX_use_PrivateKey_file(context.get(), key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context.get()) != 1) {
    throw Error("{}: does not hold the certificate's key; give --serve-key a PEM file with no passphrase", key);
  }
  return context;
}

Connection::Connection(Descriptor socket, const TlsContext& tls) : socket_(std::move(socket)) {
  const int yes = 1;
  setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
  // The kernel would hold megabytes for a slow client, which would then be shown old news.
  const int most_unsent_bytes = 32768;
  setsockopt(socket_.get(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &most_unsent_bytes, sizeof most_unsent_bytes);
  if (!tls) return;
  tls_.reset(SSL_new(tls.get()), SSL_free);
  if (!tls_ || SSL_set_fd(tls_.get(), socket_.get()) != 1) throw Error("cannot start a TLS connection");
  SSL_set_accept_state(tls_.get());
}

bool Connection::await_tls(int result, const Patience& patience) {
  const int need = SSL_get_error(tls_.get(), result);
  ERR_clear_error();
  return (need == SSL_ERROR_WANT_READ || need == SSL_ERROR_WANT_WRITE) && steady_seconds() < patience.until_s &&
         await_socket(socket_.get(), need == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT, patience);
}

size_t Connection::receive(std::span<char> bytes, const Patience& patience) {
  size_t count = 0;
  if (tls_) {
    while (SSL_read_ex(tls_.get(), bytes.data(), bytes.size(), &count) != 1 && await_tls(0, patience)) {
    }
  } else {
    count = receive_some(socket_.get(), bytes, patience);
  }
  broken_ = broken_ || count == 0;
  return count;
}

bool Connection::send(std::string_view bytes, const Patience& patience) {
  if (broken_ || bytes.empty()) return !broken_;
  if (tls_) {
    size_t count = 0;
    while (SSL_write_ex(tls_.get(), bytes.data(), bytes.size(), &count) != 1 && await_tls(0, patience)) {
    }
    broken_ = count != bytes.size();
  } else {
    broken_ = !send_all(socket_.get(), bytes, patience);
  }
  return !broken_;
}

void Connection::part(const std::stop_token& stop) {
  constexpr double lingering_s = 0.5;
  if (broken_) return;
  if (tls_) SSL_shutdown(tls_.get());
  shutdown(socket_.get(), SHUT_WR);
  const Patience patience{steady_seconds() + lingering_s, stop};
  std::array<char, 4096> unwanted{};
  while (steady_seconds() < patience.until_s && receive_some(socket_.get(), unwanted, patience) > 0) {
  }
}

}  // namespace mpsense

#endif

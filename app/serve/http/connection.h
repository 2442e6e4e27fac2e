#pragma once

#include <memory>

#include "core/base/socket.h"

struct ssl_ctx_st;
struct ssl_st;
namespace mpsense {

using TlsContext = std::shared_ptr<ssl_ctx_st>;

/// From PEM files. The key may lie in the certificate's file. Throws an Error that names the file at fault.
[[nodiscard]] TlsContext load_tls_context(const std::string& cert_file, const std::string& key_file);

/// An accepted socket that does not block, with TLS if there is a context. One thread at a time may use it.
class Connection {
 public:
  Connection(Descriptor socket, const TlsContext& tls);

  /// Returns what has arrived, and 0 when the client has gone or `patience` is over.
  [[nodiscard]] size_t receive(std::span<char> bytes, const Patience& patience);
  [[nodiscard]] bool send(std::string_view bytes, const Patience& patience);
  /// Says that no more is to come, and waits briefly for the client to agree. Closing at once with bytes unread
  /// would reset the connection, and lose the answer.
  void part(const std::stop_token& stop);

 private:
  /// Waits for what an unfinished call of OpenSSL needs, and returns whether to repeat that call.
  [[nodiscard]] bool await_tls(int result, const Patience& patience);

  Descriptor socket_;
  std::shared_ptr<ssl_st> tls_;
  bool broken_ = false;
};

}  // namespace mpsense

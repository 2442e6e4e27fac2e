#pragma once

#include <sys/socket.h>

#include <cstdint>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "core/base/file.h"

namespace mpsense {

struct TcpAddress {
  std::string host;
  uint16_t port = 0;

  [[nodiscard]] std::string text() const;
};

/// Reads `HOST`, `HOST:PORT`, `[IPV6]:PORT` or VISA's `TCPIP::HOST::PORT::SOCKET`. Throws UsageError.
[[nodiscard]] TcpAddress parse_tcp_address(std::string_view text, uint16_t usual_port);

struct SocketAddress {
  sockaddr_storage storage{};
  socklen_t size = 0;
};

/// Empty when the host is not known.
[[nodiscard]] std::vector<SocketAddress> resolve(const TcpAddress& address);

/// When a wait gives up.
struct Patience {
  double until_s = 0;  ///< On the clock of steady_seconds().
  std::stop_token stop;
};

struct TcpConnection {
  Descriptor socket;  ///< Negative after a failure. It does not block.
  SocketAddress peer;
  std::string failure;
};

/// Tries each address of the host, for `timeout_s` each.
[[nodiscard]] TcpConnection connect_tcp(const TcpAddress& address, double timeout_s,
                                        const std::stop_token& stop = {});

// These never allocate or throw, so a forked child may call them. After a failure errno tells why: ETIMEDOUT
// when time ran out, ECANCELED when stopped, and ECONNRESET when the peer has gone.

/// Waits for one of poll()'s events.
[[nodiscard]] bool await_socket(int socket, short events, const Patience& patience);
/// The descriptor is negative after a failure.
[[nodiscard]] Descriptor connect_socket(const SocketAddress& address, const Patience& patience);
[[nodiscard]] bool send_all(int socket, std::string_view bytes, const Patience& patience);
/// Returns what has arrived, and 0 after a failure.
[[nodiscard]] size_t receive_some(int socket, std::span<char> bytes, const Patience& patience);

}  // namespace mpsense

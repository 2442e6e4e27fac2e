#include "core/base/socket.h"

#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <cmath>
#include <cstring>

#include "core/base/error.h"
#include "core/base/handle.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {

std::string TcpAddress::text() const {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

TcpAddress parse_tcp_address(std::string_view text, uint16_t usual_port) {
  std::string_view host = trim(text);
  std::string_view port;
  const auto parts = split(host, ":");
  if (parts.size() == 4 && lower(parts[0]).starts_with("tcpip") && lower(parts[3]) == "socket") {
    host = parts[1];
    port = parts[2];
  } else if (const size_t colon = host.rfind(':'); colon != std::string_view::npos && !host.ends_with(']')) {
    port = host.substr(colon + 1);
    host = host.substr(0, colon);
  }
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  const double number = port.empty() ? usual_port : to_number(port).value_or(0);
  if (host.empty() || host.find_first_of(bracketed ? " /" : " /:") != std::string_view::npos ||
      printable(host) != host || number < 1 || number > UINT16_MAX || number != std::floor(number))
    throw UsageError("'{}' is not an address; write HOST, HOST:PORT or TCPIP::HOST::PORT::SOCKET",
                     excerpt(text));
  return {std::string(host), uint16_t(number)};
}

std::vector<SocketAddress> resolve(const TcpAddress& address) {
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* first = nullptr;
  if (getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &first) != 0) return {};
  const Handle<addrinfo, freeaddrinfo> list(first);
  std::vector<SocketAddress> found;
  for (const addrinfo* entry = first; entry != nullptr; entry = entry->ai_next) {
    found.push_back({.size = entry->ai_addrlen});
    std::memcpy(&found.back().storage, entry->ai_addr, entry->ai_addrlen);
  }
  return found;
}

TcpConnection connect_tcp(const TcpAddress& address, double timeout_s, const std::stop_token& stop) {
  std::string failure = "the host is not known";
  for (const SocketAddress& peer : resolve(address)) {
    Descriptor link = connect_socket(peer, {steady_seconds() + timeout_s, stop});
    if (link.get() >= 0) return {std::move(link), peer};
    failure = last_system_error();
  }
  return {Descriptor(), {}, failure};
}

bool await_socket(int socket, short events, const Patience& patience) {
  constexpr double stop_check_ms = 20;
  const auto wait_ms = [&] {
    return int(std::clamp(std::ceil(1e3 * (patience.until_s - steady_seconds())), 0.0, stop_check_ms));
  };
  for (pollfd wanted{socket, events, 0}; poll(&wanted, 1, wait_ms()) <= 0;) {
    const bool stopped = patience.stop.stop_requested();
    if (stopped || steady_seconds() > patience.until_s) {
      errno = stopped ? ECANCELED : ETIMEDOUT;
      return false;
    }
  }
  return true;
}

Descriptor connect_socket(const SocketAddress& address, const Patience& patience) {
  Descriptor link(socket(address.storage.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  // Each command is waited for, so holding it back for more to send only adds delay.
  const int yes = 1;
  int failure = 0;
  socklen_t size = sizeof failure;
  if (link.get() < 0 || setsockopt(link.get(), IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes) != 0 ||
      (connect(link.get(), reinterpret_cast<const sockaddr*>(&address.storage), address.size) != 0 &&
       errno != EINPROGRESS) ||
      !await_socket(link.get(), POLLOUT, patience) ||
      getsockopt(link.get(), SOL_SOCKET, SO_ERROR, &failure, &size) != 0)
    return Descriptor();
  errno = failure;
  return failure == 0 ? std::move(link) : Descriptor();
}

bool send_all(int socket, std::string_view bytes, const Patience& patience) {
  while (!bytes.empty()) {
    const ssize_t sent = send(socket, bytes.data(), bytes.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
    if (sent < 0 && errno == EPIPE) errno = ECONNRESET;
    if (sent < 0 && (errno != EAGAIN || !await_socket(socket, POLLOUT, patience))) return false;
    if (sent > 0) bytes.remove_prefix(size_t(sent));
  }
  return true;
}

size_t receive_some(int socket, std::span<char> bytes, const Patience& patience) {
  while (await_socket(socket, POLLIN, patience)) {
    const ssize_t count = recv(socket, bytes.data(), bytes.size(), MSG_DONTWAIT);
    if (count > 0) return size_t(count);
    if (count == 0) errno = ECONNRESET;
    if (errno != EAGAIN) break;
  }
  return 0;
}

}  // namespace mpsense

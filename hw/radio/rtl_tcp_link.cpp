#include "hw/radio/rtl_tcp_link.h"

#include <arpa/inet.h>
#include <linux/sockios.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <array>
#include <cmath>
#include <cstring>

#include "core/base/error.h"
#include "core/base/handle.h"

namespace mpsense {
namespace {

/// A server that has just lost a client takes a second or two to accept the next.
constexpr int link_patience_s = 4;
/// The packets of one block follow each other more closely than this.
constexpr double burst_pause_s = 0.002;

Descriptor connect_to(const std::string& host, const std::string& port) {
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* list = nullptr;
  if (const int code = getaddrinfo(host.c_str(), port.c_str(), &hints, &list); code != 0)
    throw Error("rtl_tcp: cannot look up {}: {}", host, gai_strerror(code));
  const Handle<addrinfo, freeaddrinfo> addresses(list);
  std::string cause;
  for (const addrinfo* address = list; address != nullptr; address = address->ai_next) {
    Descriptor link(socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const timeval patience{link_patience_s};
    const int on = 1;
    setsockopt(link.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    setsockopt(link.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(link.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    if (connect(link.get(), address->ai_addr, address->ai_addrlen) == 0) return link;
    cause = errno == EINPROGRESS ? "no answer" : last_system_error();
  }
  throw Error(
      "rtl_tcp: cannot connect to port {} of {}: {}; start the server there with `rtl_tcp -a ADDRESS -p {}`",
      port, host, cause, port);
}

}  // namespace

RtlTcpLink::RtlTcpLink(const std::string& host, const std::string& port) : socket_(connect_to(host, port)) {
  std::array<char, 12> greeting{};
  if (recv(socket_.get(), greeting.data(), greeting.size(), MSG_WAITALL) != std::ssize(greeting)) {
    throw Error(
        "rtl_tcp: port {} of {} sends no greeting; the server takes one client at a time, and may have another",
        port, host);
  }
  if (std::string_view(greeting.data(), 4) != "RTL0")
    throw Error("rtl_tcp: port {} of {} answers, but is no rtl_tcp server", port, host);
  std::memcpy(&tuner_, &greeting[4], sizeof tuner_);
  tuner_ = ntohl(tuner_);
}

double RtlTcpLink::round_trip_s() const {
  tcp_info info{};
  socklen_t size = sizeof info;
  getsockopt(socket_.get(), IPPROTO_TCP, TCP_INFO, &info, &size);
  return info.tcpi_rtt * 1e-6;
}

void RtlTcpLink::send(Command command, uint32_t value) {
  std::array<char, 5> message{char(command)};
  value = htonl(value);
  std::memcpy(&message[1], &value, sizeof value);
  if (::send(socket_.get(), message.data(), message.size(), MSG_NOSIGNAL) != std::ssize(message))
    throw std::runtime_error("cannot send a command: " + last_system_error());
  unacknowledged_ = true;
}

bool RtlTcpLink::delivered() {
  int bytes = 0;
  unacknowledged_ = unacknowledged_ && ioctl(socket_.get(), SIOCOUTQ, &bytes) == 0 && bytes > 0;
  return !unacknowledged_;
}

bool RtlTcpLink::readable_within(double timeout_s) const {
  pollfd wanted{socket_.get(), POLLIN};
  return poll(&wanted, 1, int(std::ceil(timeout_s * 1e3))) > 0;
}

size_t RtlTcpLink::read_some(std::span<char> bytes) {
  ssize_t count = 0;
  do {
    count = recv(socket_.get(), bytes.data(), bytes.size(), 0);
  } while (count < 0 && errno == EINTR);
  if (count <= 0)
    throw std::runtime_error(count == 0 ? "the server closed the connection" : last_system_error());
  return size_t(count);
}

size_t RtlTcpLink::read_burst(std::span<char> bytes) {
  size_t count = 0;
  do {
    count += read_some(bytes.subspan(count));
  } while (count < bytes.size() && (count % 2 == 1 || readable_within(burst_pause_s)));
  return count;
}

}  // namespace mpsense

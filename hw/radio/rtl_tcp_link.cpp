#include "hw/radio/rtl_tcp_link.h"

#include <arpa/inet.h>
#include <linux/sockios.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <array>
#include <cstring>

#include "core/base/error.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// A server that has just lost a client takes a second or two to accept the next.
constexpr double link_patience_s = 4;
/// The packets of one block follow each other more closely than this.
constexpr double burst_pause_s = 0.002;

Patience link_patience() {
  return {steady_seconds() + link_patience_s};
}

}  // namespace

RtlTcpLink::RtlTcpLink(const TcpAddress& address) {
  TcpConnection connection = connect_tcp(address, link_patience_s);
  socket_ = std::move(connection.socket);
  if (socket_.get() < 0) {
    throw Error("rtl_tcp: cannot connect to {}: {}; start the server there with `rtl_tcp -a ADDRESS -p {}`",
                address.text(), connection.failure, address.port);
  }
  std::array<char, 12> greeting{};
  for (std::span<char> rest = greeting; !rest.empty();) {
    const size_t count = receive_some(socket_.get(), rest, link_patience());
    if (count == 0) {
      throw Error("rtl_tcp: {} sends no greeting; the server takes one client at a time, and may have another",
                  address.text());
    }
    rest = rest.subspan(count);
  }
  if (std::string_view(greeting.data(), 4) != "RTL0")
    throw Error("rtl_tcp: {} answers, but is no rtl_tcp server", address.text());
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
  if (!send_all(socket_.get(), {message.data(), message.size()}, link_patience()))
    throw std::runtime_error("cannot send a command: " + last_system_error());
  unacknowledged_ = true;
}

bool RtlTcpLink::delivered() {
  int bytes = 0;
  unacknowledged_ = unacknowledged_ && ioctl(socket_.get(), SIOCOUTQ, &bytes) == 0 && bytes > 0;
  return !unacknowledged_;
}

bool RtlTcpLink::readable_within(double timeout_s) const {
  return await_socket(socket_.get(), POLLIN, {steady_seconds() + timeout_s});
}

size_t RtlTcpLink::read_burst(std::span<char> bytes) {
  size_t count = 0;
  do {
    const size_t more = receive_some(socket_.get(), bytes.subspan(count), link_patience());
    if (more == 0)
      throw std::runtime_error(errno == ECONNRESET ? "the server closed the connection" : last_system_error());
    count += more;
  } while (count < bytes.size() && (count % 2 == 1 || readable_within(burst_pause_s)));
  return count;
}

}  // namespace mpsense

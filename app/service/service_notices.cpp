#include "app/service/service_notices.h"

#include <fmt/format.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <cstddef>
#include <cstdlib>

#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// One late sign of life is no reason for a restart.
constexpr double fewest_periods_of_watchdog = 3;
/// systemd drops a datagram of over 4096 bytes, and with it the watchdog's food.
constexpr size_t longest_status = 1000;

std::string from_environment(const char* name) {
  const char* const value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): it is never set.
  return value == nullptr ? "" : value;
}

}  // namespace

ServiceNotices::ServiceNotices() : address_(from_environment("NOTIFY_SOCKET")) {
  const bool abstract = address_.starts_with('@');
  if ((!abstract && !address_.starts_with('/')) || address_.size() >= sizeof(sockaddr_un::sun_path)) return;
  if (abstract) address_[0] = '\0';
  socket_ = Descriptor(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
}

ServiceNotices::~ServiceNotices() {
  if (ready_) send("STOPPING=1");
}

void ServiceNotices::ready(double period_s) {
  ready_ = true;
  const double watchdog_us = to_number(from_environment("WATCHDOG_USEC")).value_or(0);
  const double needed_us = 1e6 * fewest_periods_of_watchdog * period_s;
  send(watchdog_us > 0 && watchdog_us < needed_us ? fmt::format("READY=1\nWATCHDOG_USEC={:.0f}", needed_us)
                                                  : "READY=1");
}

void ServiceNotices::alive(std::string_view status) {
  if (socket_.get() < 0) return;
  // A second line would be read as another notice.
  send("WATCHDOG=1\nSTATUS=" + printable(status.substr(0, std::min(longest_status, status.find('\n')))));
}

void ServiceNotices::send(const std::string& notice) const {
  if (socket_.get() < 0) return;
  sockaddr_un address{.sun_family = AF_UNIX};
  address_.copy(static_cast<char*>(address.sun_path), address_.size());
  sendto(socket_.get(), notice.data(), notice.size(), MSG_NOSIGNAL, reinterpret_cast<const sockaddr*>(&address),
         socklen_t(offsetof(sockaddr_un, sun_path) + address_.size()));
}

}  // namespace mpsense

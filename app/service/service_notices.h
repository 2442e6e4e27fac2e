#pragma once

#include <string>

#include "core/base/file.h"

namespace mpsense {

/// Tells systemd how a service fares, by the datagrams of sd_notify(3). They need no library, so no build is
/// without them. With no NOTIFY_SOCKET in the environment it does nothing, and it never fails or blocks.
class ServiceNotices {
 public:
  ServiceNotices();
  ServiceNotices(const ServiceNotices&) = delete;
  ServiceNotices& operator=(const ServiceNotices&) = delete;
  /// Says that the service is stopping, if it was ever ready.
  ~ServiceNotices();

  /// `period_s` is the usual time between two signs of life. A watchdog that is too short for it is lengthened.
  void ready(double period_s);
  /// Feeds the watchdog, and sets the line that `systemctl status` shows.
  void alive(std::string_view status);

 private:
  void send(const std::string& notice) const;

  std::string address_;
  Descriptor socket_;
  bool ready_ = false;
};

}  // namespace mpsense

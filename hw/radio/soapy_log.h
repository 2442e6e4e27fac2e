#pragma once

#include <optional>
#include <string>

#include "hw/radio/soapy_drivers.h"

namespace mpsense {

/// Sends SoapySDR's messages to the log. Some drivers say the same at every hop, so each text is shown once.
void route_soapy_log();

/// While one exists, it takes the complaints that a driver logs on this thread. Some fail in no other way.
/// A driver that would crash in complaining is silenced instead.
class SoapyComplaints {
 public:
  explicit SoapyComplaints(FailedTuning habit);
  SoapyComplaints(const SoapyComplaints&) = delete;
  SoapyComplaints& operator=(const SoapyComplaints&) = delete;
  ~SoapyComplaints();

  [[nodiscard]] const std::optional<std::string>& last() const { return last_; }
  /// Returns whether the message was a complaint.
  bool take(bool is_error, std::string_view message);

 private:
  FailedTuning habit_;
  std::optional<std::string> last_;
};

}  // namespace mpsense

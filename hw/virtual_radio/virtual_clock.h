#pragma once

#include <uhd/types/time_spec.hpp>

#include "hw/virtual_radio/virtual_radio.h"

namespace mpsense {

/// A virtual USRP's time register, and the PPS edges that can set it. They fall on the seconds of UTC.
class VirtualClock {
 public:
  explicit VirtualClock(std::shared_ptr<VirtualRadio> radio) : radio_(std::move(radio)) {}

  void set_time_source(const std::string& source) { source_ = source; }
  /// As on a B2xx, the register goes on counting ticks, so a change of their rate spoils the time.
  void note_clock();
  void set_at_next_pps(const uhd::time_spec_t& time);

  [[nodiscard]] uhd::time_spec_t now() { return at(radio_->seconds()); }
  [[nodiscard]] uhd::time_spec_t last_pps();
  [[nodiscard]] uhd::time_spec_t of_sample(int64_t tick);
  /// Waits for the GPSDO's next sentence, and returns the second that it names.
  [[nodiscard]] int gps_second();

 private:
  /// Like all times here, in the radio's seconds.
  [[nodiscard]] double edge_before(double seconds) const;
  [[nodiscard]] double pps_stops_s() const;
  [[nodiscard]] uhd::time_spec_t at(double seconds);

  std::shared_ptr<VirtualRadio> radio_;
  std::string source_;
  double clock_hz_ = 0;
  double set_at_s_ = 0;
  uhd::time_spec_t set_to_;
  std::optional<std::pair<double, uhd::time_spec_t>> pending_;
};

}  // namespace mpsense

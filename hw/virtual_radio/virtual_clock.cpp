#include "hw/virtual_radio/virtual_clock.h"

#include <cmath>

namespace mpsense {

double VirtualClock::edge_before(double seconds) const {
  const double lead_s = radio_->opened_utc().more_s;
  return std::floor(seconds + lead_s) - lead_s;
}

double VirtualClock::pps_stops_s() const {
  return source_ == "none" ? 0 : radio_->number("pps_until", HUGE_VAL);
}

uhd::time_spec_t VirtualClock::at(double seconds) {
  if (pending_ && radio_->seconds() >= pending_->first) {
    std::tie(set_at_s_, set_to_) = *pending_;
    pending_.reset();
  }
  return set_to_ + (seconds - set_at_s_);
}

void VirtualClock::note_clock() {
  const double before_hz = std::exchange(clock_hz_, radio_->clock_hz());
  if (before_hz == clock_hz_ || set_at_s_ == 0) return;
  set_to_ = uhd::time_spec_t::from_ticks(now().to_ticks(before_hz), clock_hz_);
  set_at_s_ = radio_->seconds();
}

void VirtualClock::set_at_next_pps(const uhd::time_spec_t& time) {
  note_clock();
  if (const double edge_s = edge_before(radio_->seconds()) + 1; edge_s < pps_stops_s())
    pending_ = {edge_s, time};
}

uhd::time_spec_t VirtualClock::last_pps() {
  return at(edge_before(std::min(radio_->seconds(), pps_stops_s())));
}

uhd::time_spec_t VirtualClock::of_sample(int64_t tick) {
  note_clock();
  return at(radio_->sample_lag_s()) + uhd::time_spec_t::from_ticks(tick, radio_->rate_hz());
}

int VirtualClock::gps_second() {
  constexpr double sentence_after_edge_s = 0.2;
  const double edge_s = edge_before(radio_->seconds() - sentence_after_edge_s) + 1;
  radio_->pause(edge_s + sentence_after_edge_s - radio_->seconds());
  return int(radio_->opened_utc().whole_s + std::round(edge_s + radio_->opened_utc().more_s));
}

}  // namespace mpsense

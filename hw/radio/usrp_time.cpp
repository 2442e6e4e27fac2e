#include "hw/radio/usrp_time.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <uhd/exception.hpp>

namespace mpsense {
namespace {

constexpr double pps_poll_s = 0.01;
constexpr double longest_pps_wait_s = 1.2;
/// What Ettus states for its GPSDOs. An outer PPS is taken to be as good.
constexpr double pps_error_s = 50e-9;
/// A clock that is locked to its PPS stays well within this, and a free crystal leaves it in a few seconds.
constexpr double most_pps_drift_s = 1e-6;
/// An edge that is further from the computer's own second may belong to either of two.
constexpr double most_host_error_s = 0.3;

/// Returns just after an edge, or false if none comes.
bool wait_for_pps(uhd::usrp::multi_usrp& usrp, Timebase& time) {
  const uhd::time_spec_t before = usrp.get_time_last_pps();
  for (const double deadline_s = time.seconds() + longest_pps_wait_s; usrp.get_time_last_pps() == before;
       time.pause(pps_poll_s)) {
    if (time.seconds() > deadline_s) return false;
  }
  return true;
}

bool is_gps_locked(uhd::usrp::multi_usrp& usrp) {
  return std::ranges::count(usrp.get_mboard_sensor_names(), "gps_locked") > 0 &&
         usrp.get_mboard_sensor("gps_locked").to_bool();
}

/// UHD waits for the GPSDO's next sentence, which follows the edge that it names.
int64_t gps_second(uhd::usrp::multi_usrp& usrp) {
  return std::llround(usrp.get_mboard_sensor("gps_time").to_real());
}

std::string latch_usrp_time(uhd::usrp::multi_usrp& usrp, Timebase& time) {
  const bool by_gps = usrp.get_time_source(0) == "gpsdo";
  // A GPSDO gives edges whether or not it sees the sky.
  if (by_gps && !is_gps_locked(usrp)) return "its GPSDO had no lock";
  if (!wait_for_pps(usrp, time)) return "its radio had no PPS";
  if (usrp.get_clock_source(0) == "internal")
    return "its radio's clock ran free between PPS edges, for want of --clock-source external";
  const double host_utc = time.utc();
  if (const double apart_s = std::abs(std::remainder(host_utc, 1)); !by_gps && apart_s > most_host_error_s) {
    return fmt::format("its PPS was {:.1f} s from the computer's clock, which must name the second", apart_s);
  }
  const int64_t next_second = (by_gps ? gps_second(usrp) : std::llround(host_utc)) + 1;
  usrp.set_time_next_pps(uhd::time_spec_t(next_second, 0.0));
  // An N2xx shows the new time only at the edge after the one that set it.
  for (int edge = 0; edge < 2; ++edge) {
    if (!wait_for_pps(usrp, time)) return "its radio had no PPS";
  }
  const int64_t second = by_gps ? gps_second(usrp) : std::llround(time.utc());
  const double off_s = (usrp.get_time_last_pps() - uhd::time_spec_t(second, 0.0)).get_real_secs();
  if (std::abs(off_s) > most_pps_drift_s)
    return fmt::format("its radio's clock was {:.2g} s from the PPS once it was set", off_s);
  return "";
}

}  // namespace

std::string set_usrp_time(uhd::usrp::multi_usrp& usrp, Timebase& time) {
  try {
    return latch_usrp_time(usrp, time);
  } catch (const uhd::value_error& error) {
    return fmt::format("its GPSDO did not answer ({})", error.what());
  }
}

std::optional<double> usrp_time_error_s(uhd::usrp::multi_usrp& usrp) {
  const uhd::time_spec_t edge = usrp.get_time_last_pps();
  const double drift_s = std::remainder(edge.get_frac_secs(), 1);
  if ((usrp.get_time_now() - edge).get_real_secs() > longest_pps_wait_s || std::abs(drift_s) > most_pps_drift_s)
    return {};
  // The edge falls anywhere within a tick of the clock.
  return std::hypot(pps_error_s, 1 / (std::sqrt(12) * usrp.get_master_clock_rate()), drift_s);
}

}  // namespace mpsense

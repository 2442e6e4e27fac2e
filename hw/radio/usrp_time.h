#pragma once

#include <uhd/usrp/multi_usrp.hpp>

#include "core/base/timebase.h"

namespace mpsense {

/// Sets a USRP's clock to UTC on a PPS edge, which takes up to four seconds. Its time source must be `gpsdo` or
/// `external`. Returns why its time is not to be trusted, or an empty text.
[[nodiscard]] std::string set_usrp_time(uhd::usrp::multi_usrp& usrp, Timebase& time);

/// How far that clock is from UTC, as one standard deviation. Nothing when the PPS has stopped, or the clock
/// has drifted from it.
[[nodiscard]] std::optional<double> usrp_time_error_s(uhd::usrp::multi_usrp& usrp);

}  // namespace mpsense

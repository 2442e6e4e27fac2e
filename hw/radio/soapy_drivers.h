#pragma once

#include "core/sources/radio/radio.h"

namespace mpsense {

/// What a driver does when it cannot tune, if it does not throw.
enum class FailedTuning { logs_error, logs_warning, crashes_in_logging, says_nothing };

/// What a SoapySDR driver does not say of itself, or says wrongly. The defaults are for an unknown driver.
struct SoapyDriver {
  Receiver receiver{.rail = 1};
  SampleFormat format = cf32_format;
  std::map<std::string, std::string> stream_args;
  size_t least_read = 0;  ///< Samples in its blocks, where it states too few.
  bool retunes_live = true;
  bool gain_is_reduction = false;
  bool replays_blocks = false;  ///< It can hand over an old block in place of a new one.
  FailedTuning failed_tuning = FailedTuning::logs_error;
};

/// By the key that the device itself gives, which also comes through SoapyRemote.
[[nodiscard]] SoapyDriver soapy_driver(std::string_view driver_key);

/// The same radio as SoapySDR's `rtlsdr` and as `rtl_tcp`.
[[nodiscard]] Receiver rtl_sdr_receiver();
/// What an RTL-SDR receives with its tuner bypassed: up to its converter's clock.
inline constexpr Band rtl_sdr_direct_tuning{0, 28.8e6};

}  // namespace mpsense

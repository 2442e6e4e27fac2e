#pragma once

#include <cstddef>
#include <string_view>

namespace mpsense {

/// The `standard` of a signal whose pulses are a radar's, and of what a hole has ruled out of them.
inline constexpr std::string_view radar_standard = "radar";
/// A pulse's SNR is its peak power after a filter of this width, over the noise in that width.
inline constexpr double pulse_reference_hz = 1e6;

/// Short pulses that are alike, as far as one report heard them.
struct PulseTrain {
  double center_hz = 0;
  size_t count = 0;
  double width_s = 0;   ///< Of a chirp that is wider than the receiver, only the part that was heard.
  double rate_hz = 0;   ///< Pulses a second within a burst; 0 for a lone pulse.
  double chirp_hz = 0;  ///< How far a pulse sweeps: negative when it falls, and 0 when it does not.
  double peak_dbfs = 0;
  double snr_db = 0;
  std::string_view pattern;  ///< `steady`, `staggered` or `irregular`. The text is a constant.
};

}  // namespace mpsense

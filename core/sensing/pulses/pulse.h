#pragma once

#include <cstdint>

#include "core/base/band.h"

namespace mpsense {

/// The radars of the test tables send for up to 100 us. Whatever lasts longer is left to the frames.
inline constexpr double longest_pulse_s = 120e-6;
/// A plain pulse that lasts longer cannot fill a receiver.
inline constexpr double longest_broad_pulse_s = 3e-6;

enum class PulseShape : uint8_t {
  plain,  ///< A carrier, perhaps with a short phase code. Any pulse that is too brief to tell is plain too.
  chirp,
  noise,  ///< As a packet of data is, or a spark.
  stray   ///< One sample.
};

struct Pulse {
  double time_s = 0;  ///< Of its middle.
  double width_s = 0;
  double center_hz = 0;
  double chirp_hz = 0;
  Band band;
  double power = 0;  ///< While on. A full-scale tone is 1.
  double snr = 0;    ///< In the reference bandwidth, as a ratio.
  PulseShape shape = PulseShape::plain;
  bool broad = false;         ///< It fills the receiver, or is as wide as ignition noise.
  bool overshadowed = false;  ///< It may be a stronger signal's splatter, or one of many sparks.
  bool sure = false;          ///< Noise makes none so strong, within the scan's chance of a false alarm.
};

}  // namespace mpsense

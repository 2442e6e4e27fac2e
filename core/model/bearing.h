#pragma once

#include <optional>
#include <string>

namespace mpsense {

/// Where a signal comes from, as two antennas see it. Front and back give the same angle.
struct Bearing {
  double degrees = 0;          ///< From broadside; positive when channel 1 leads channel 0.
  double uncertainty_deg = 0;  ///< One standard deviation, from noise and from a spread of directions.
  double coherence = 0;        ///< 1 for one source on one path, with no noise.
  double phase_deg = 0;        ///< By which channel 1 leads, less the receiver's own offset.
};

struct BearingSettings {
  bool wanted = false;
  std::optional<double> spacing_m;
  std::string calibration;  ///< The file that gives `offset_deg`.
  double offset_deg = 0;    ///< By which the receiver's channel 1 leads when both are fed alike.
};

}  // namespace mpsense

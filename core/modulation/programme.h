#pragma once

#include "core/modulation/inspection.h"
#include "core/modulation/keying.h"

namespace mpsense {

/// What an amplitude or a frequency does in time, without what noise adds.
struct Programme {
  double variance = 0;
  double noise = 0;
  double skew = 0;
  double kurtosis = 0;     ///< 1 for two levels, 1.6 for four, and 3 or more for speech and music.
  double peak = 0;         ///< From its mean.
  double swings = 0;       ///< How often it crosses from one side of its mean to the other.
  double tone_share = 0;   ///< Of its variance, in a few steady tones that are not one square wave.
  bool has_pilot = false;  ///< That of FM stereo.

  /// Whether it is sound rather than data. `clocks` are those of its changes.
  [[nodiscard]] bool is_sound(std::span<const SymbolClock> clocks) const;
  void note(std::string_view quantity, Inspection& inspection) const;
};

/// `quiet` holds the same noise as `trail`, and no signal. Both are averaged over `stretch` samples.
[[nodiscard]] Programme measure_programme(const Trail& trail, const Trail& quiet, size_t stretch,
                                          double rate_hz);

}  // namespace mpsense

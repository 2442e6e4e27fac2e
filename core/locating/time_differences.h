#pragma once

#include "core/correlator/engine/stream_correlator.h"
#include "core/locating/location.h"
#include "core/sources/recording/recording.h"

namespace mpsense {

inline constexpr size_t most_sites = 16;

struct TimeDifferenceSettings {
  std::vector<std::string> recordings;
  std::vector<Position> positions;  ///< One for each recording, in place of its own; or none.
  RecordingHints hints;
  std::optional<Band> band;  ///< By default, all that the recordings share.
  double skip_s = 0;         ///< Of the time that they share.
  std::optional<double> duration_s;
  double ppm = 2;                      ///< How far each receiver's oscillator may be off.
  std::optional<double> time_error_s;  ///< The user's word for how good all the clocks are.
};

/// Locates a transmitter from the times at which it reached several sites. Adds the files that it reads to
/// `inputs`. Throws Error for recordings that cannot be compared.
[[nodiscard]] Location locate_by_time(const TimeDifferenceSettings& settings,
                                      const StreamCorrelator& correlator,
                                      std::vector<std::filesystem::path>& inputs, const std::stop_token& stop);

/// The same from sites whose delays have been measured. `center_hz` tells how straight the paths are.
[[nodiscard]] Location locate_from_delays(std::vector<Site> sites, double center_hz);

}  // namespace mpsense

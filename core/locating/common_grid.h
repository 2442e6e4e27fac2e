#pragma once

#include "core/base/numbers.h"
#include "core/sources/recording/recording_clock.h"

namespace mpsense {

/// The band and the moments at which all sites are compared.
struct CommonGrid {
  /// Samples for each hertz of the band, so that a correlation can be read between its lags.
  static constexpr double oversampling = 2;
  /// A value between samples rests on this many on each side.
  static constexpr long reach = 16;

  Band band;
  Instant start;
  size_t samples = 0;

  [[nodiscard]] double rate_hz() const { return oversampling * band.width_hz(); }
};

/// The weight of a sample that lies `distance` samples of a grid away. It passes the grid's band.
[[nodiscard]] double grid_kernel(double distance);

/// A recording's samples at the grid's moments, with the band's centre at 0 Hz and no DC spike.
[[nodiscard]] std::vector<Complex> samples_on(const CommonGrid& grid, Recording recording,
                                              const RecordingHints& hints, const RecordingClock& clock,
                                              const std::stop_token& stop);

}  // namespace mpsense

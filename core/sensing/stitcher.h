#pragma once

#include <span>

#include "core/model/receiver.h"
#include "core/sensing/recognition.h"

namespace mpsense {

/// One tuning's view of an interval.
struct Hop {
  Survey survey;
  double center_hz = 0;
  Band band;         ///< All that it samples.
  Band usable;       ///< What its filters leave trustworthy.
  double dc_hz = 0;  ///< Where its DC spike lies.
  double observed_s = 0;
  Signatures signatures;
};

/// Whether `neighbour` sees a signal where the two overlap that `hop`, being filled by it, took for its floor.
[[nodiscard]] bool filled_by_signal(const Hop& hop, const Hop& neighbour);

/// Fills in a report's lists, spectrum and coverage for `bands`, which must rise and not overlap; its span and
/// duration must be set. With `crop`, nothing outside a hop's usable share is used.
void stitch(std::span<const Hop> hops, std::span<const Band> bands, bool crop, Report& report);

}  // namespace mpsense

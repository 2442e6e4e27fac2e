#pragma once

#include "core/sources/radio/band_plan.h"

namespace mpsense {

/// How a radio is set for a scan.
struct RadioSetup {
  RadioFacts facts;  ///< With its receiver complete.
  double asked_rate_hz = 0;
  double rate_hz = 0;
  std::optional<double> asked_filter_hz;
  double lo_offset_hz = 0;
  BandPlan plan;
};

/// Chooses and sets the rate, the analogue filter and the oscillator's offset, reads them back, and plans the
/// tunings within what is then usable. It warns of whatever the radio could not do as asked.
[[nodiscard]] RadioSetup set_up(Radio& radio, const RadioSettings& settings, const TuningRequest& request);

/// Sets a radio that was opened again as it was. Throws Error when it does not come out the same.
void restore(Radio& radio, const RadioSetup& setup);

/// For the log: where the radio listens, how the DC spike is avoided, and what that costs.
[[nodiscard]] std::string describe_tunings(const RadioSetup& setup);

}  // namespace mpsense

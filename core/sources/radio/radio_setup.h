#pragma once

#include "core/sources/radio/band_plan.h"
#include "core/sources/radio/signal_path.h"

namespace mpsense {

/// How a radio is set for a scan.
struct RadioSetup {
  RadioFacts facts;  ///< With its receiver complete.
  double asked_rate_hz = 0;
  bool raised_clock = false;
  std::optional<double> asked_filter_hz;
  double lo_offset_hz = 0;
  SignalPath path;
  BandPlan plan;

  [[nodiscard]] bool hopping() const { return plan.centers_hz.size() > 1; }
};

/// Chooses and sets the rate, the converter's clock, the analogue filter and the oscillator's offset, reads
/// them back, and plans the tunings within what is then heard. It warns of whatever the radio could not do as
/// asked, and of whatever the user's settings keep it from hearing.
[[nodiscard]] RadioSetup set_up(Radio& radio, const RadioSettings& settings, const TuningRequest& request);

/// Sets a radio that was opened again as it was. Throws Error when it does not come out the same.
void restore(Radio& radio, const RadioSetup& setup);

/// What a tuning hears, with the oscillator where the radio really put it.
[[nodiscard]] Band passband_at(const RadioSetup& setup, const Tuned& tuned);

/// For the log: where the radio listens, how the DC spike is avoided, and what that costs.
[[nodiscard]] std::string describe_tunings(const RadioSetup& setup);

}  // namespace mpsense

#pragma once

#include <optional>
#include <vector>

#include "core/sources/radio/radio.h"

namespace mpsense {

/// What the user wants to hear. It has a centre, or bands.
struct TuningRequest {
  std::optional<double> rate_hz;
  std::optional<double> center_hz;
  std::vector<Band> bands;
  size_t bins = 1024;
  double interval_s = 1;
};

struct BandPlan {
  enum class Kind {
    as_asked,     ///< The user named the centre.
    beside_dc,    ///< One tuning, whose DC spike lies outside the bands.
    around_dc,    ///< One tuning with the spike in the bands, since two channels must not be retuned.
    two_tunings,  ///< Each holds the bands, and sees what lies under the other's spike.
    hops
  };

  Kind kind = Kind::as_asked;
  std::vector<double> centers_hz;
  /// A narrow band lies a quarter of the rate above the one centre, and the rate is halved this many times.
  unsigned halvings = 0;
};

/// The rates to ask for, until the radio grants one that is at least least_rate_for() the request. The first is
/// the lowest common rate that takes the bands in one tuning with no DC spike in them; failing that, the lowest
/// that takes them at all. The last is the radio's usual rate.
[[nodiscard]] std::vector<double> rates_to_try(const TuningRequest& request, const RadioFacts& facts);
[[nodiscard]] double least_rate_for(const TuningRequest& request, const RadioFacts& facts);

/// The offset that puts the oscillator just outside bands that are received from their middle.
[[nodiscard]] double offset_clear_of(const std::vector<Band>& bands, double rate_hz);

/// No frequency of the bands is left under a DC spike, unless the request names the centre or the radio
/// is paired. Hops overlap by over half, so that each frequency is seen twice. The receiver's passband and DC
/// offset must be set. Throws UsageError for frequencies that the radio cannot reach.
[[nodiscard]] BandPlan plan_tunings(const TuningRequest& request, double rate_hz, const RadioFacts& facts);

}  // namespace mpsense

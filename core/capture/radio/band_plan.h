#pragma once

#include <optional>
#include <vector>

#include "core/capture/radio/radio.h"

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
  std::vector<double> centers_hz;
  /// A narrow band lies a quarter of the rate above the one centre, and the rate is halved this many times.
  unsigned halvings = 0;
};

/// The lowest common rate that takes the widest band in one tuning, or else the radio's usual rate.
[[nodiscard]] double choose_rate(const TuningRequest& request, const RadioFacts& facts);

/// Hops overlap by over half, so that each frequency is seen twice, and each DC spike is covered by a
/// neighbour. Throws UsageError for frequencies that the radio cannot reach.
[[nodiscard]] BandPlan plan_tunings(const TuningRequest& request, double rate_hz, const RadioFacts& facts);

}  // namespace mpsense

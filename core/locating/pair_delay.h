#pragma once

#include <string>

#include "core/correlator/engine/stream_correlator.h"

namespace mpsense {

/// Where the peak of a correlation may lie.
struct DelayWindow {
  double most_lag = 0;     ///< In samples, either way.
  double most_offset = 0;  ///< Of the carriers, in cycles a sample.
};

struct PairDelay {
  double lag = 0;         ///< In samples, by which the second stream is later.
  double error = 0;       ///< One standard deviation, from noise alone.
  std::string trouble;    ///< Why there is no delay.
  bool rivalled = false;  ///< The streams share a signal, but at two delays.
};

/// Correlates two streams of one CommonGrid over lag and carrier offset. Each frequency counts by how coherent
/// the two are in it, so noise beside the signal adds nothing, and a carrier does not drown its modulation.
[[nodiscard]] PairDelay measure_delay(std::span<const Complex> first, std::span<const Complex> second,
                                      DelayWindow window, const StreamCorrelator& correlator);

}  // namespace mpsense

#pragma once

#include "core/dsp/constellation.h"

namespace mpsense {

/// Symbols in a row for which the carrier's phase was held.
struct CarrierRun {
  size_t first = 0;
  std::vector<Complex> points;  ///< On the constellation, up to its symmetry.
  float level = 0;              ///< A symbol's mean amplitude over its point's.
};

/// Follows the phase of despread symbols with a loop that steers by the nearest points, and starts again
/// wherever that loses lock. `turns` holds a rough measure of how far the carrier turns in each symbol, which
/// must not depend on the symbols' own phases. Symbols that fit the constellation in no run are left out.
[[nodiscard]] std::vector<CarrierRun> track_carrier(std::span<const Complex> symbols,
                                                    std::span<const double> turns,
                                                    const Constellation& constellation);

}  // namespace mpsense

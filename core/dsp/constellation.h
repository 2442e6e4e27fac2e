#pragma once

#include <string>

#include "core/base/numbers.h"

namespace mpsense {

/// A modulation's points, at unit mean power, by the bits that each carries.
using Constellation = std::vector<Complex>;

/// Takes liquid-dsp's names, such as bpsk, qpsk, qam16 and apsk64. Throws UsageError.
[[nodiscard]] Constellation make_constellation(const std::string& name);

[[nodiscard]] unsigned nearest_point(Complex symbol, const Constellation& constellation);

/// How many turns, the null one included, lay a constellation on itself: 2 for BPSK, and 4 for QPSK.
[[nodiscard]] int symmetry_of(const Constellation& constellation);

struct Demodulation {
  std::vector<Complex> points;  ///< The symbols, scaled and turned onto the constellation.
  std::vector<unsigned> values;
  std::string bits;   ///< Of each value, the highest first.
  double evm_db = 0;  ///< Against the nearest points, so it flatters a link that makes many errors.
  Complex gain = 1;   ///< A symbol over its point.
};

/// Takes points that already lie on the constellation.
[[nodiscard]] Demodulation decide(std::vector<Complex> points, const Constellation& constellation);

/// Finds one gain and one phase for all the symbols. Of phases that fit equally, it takes the one nearest 0.
[[nodiscard]] Demodulation demodulate(std::span<const Complex> symbols, const Constellation& constellation);

}  // namespace mpsense

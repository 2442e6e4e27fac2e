#pragma once

#include <string>

#include "core/base/numbers.h"

namespace mpsense {

/// A modulation's points, at unit mean power, by the bits that each carries.
using Constellation = std::vector<Complex>;

/// Takes liquid-dsp's names, such as bpsk, qpsk, qam16 and apsk64. Throws UsageError.
[[nodiscard]] Constellation make_constellation(const std::string& name);

struct Demodulation {
  std::vector<Complex> points;  ///< The symbols, scaled and turned onto the constellation.
  std::vector<unsigned> values;
  std::string bits;   ///< Of each value, the highest first.
  double evm_db = 0;  ///< Against the nearest points, so it flatters a link that makes many errors.
};

/// Finds one gain and one phase for all the symbols. Of phases that fit equally, it takes the one nearest 0.
[[nodiscard]] Demodulation demodulate(std::span<const Complex> symbols, const Constellation& constellation);

}  // namespace mpsense

#pragma once

#include <complex>

#include "core/model/bearing.h"

namespace mpsense {

/// The powers of two channels and their product, summed over some bins and frames.
struct PairPower {
  std::complex<double> cross;  ///< Channel 1 times the conjugate of channel 0.
  double first = 0;
  double second = 0;

  PairPower& operator+=(const PairPower& other) {
    cross += other.cross;
    first += other.first;
    second += other.second;
    return *this;
  }
};

[[nodiscard]] double wavelength_m(double hz);

/// How much of a sum is noise.
struct PairNoise {
  double looks = 0;  ///< Independent looks at it.
  double share = 0;  ///< Of the power.
};

/// The bearing of a signal at `hz`. There is none when the two channels agree no better than noise might.
[[nodiscard]] std::optional<Bearing> bearing_of(const PairPower& sum, PairNoise noise, double hz,
                                                const BearingSettings& settings);

}  // namespace mpsense

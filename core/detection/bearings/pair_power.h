#pragma once

#include <complex>

#include "core/detection/bearings/bearing.h"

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

/// The bearing of a signal at `hz`, from a sum that holds `looks` independent looks at the noise. There is none
/// when the two channels agree no better than noise might.
[[nodiscard]] std::optional<Bearing> bearing_of(const PairPower& sum, double looks, double hz,
                                                const BearingSettings& settings);

}  // namespace mpsense

#pragma once

#include "core/base/numbers.h"

namespace mpsense {

/// A template at the rate of the channel that is searched, and what is known of its correlation.
struct Replica {
  /// One of the stretches that each bring a like share of the correlator's noise.
  struct Part {
    size_t first = 0;
    size_t count = 0;
    Complex share;  ///< Of the correlation with a true copy.
  };

  /// `bins` is the size of the channel's spectrum. With `without_mean`, a steady level gives no output.
  /// However wide a sync word is, other data differs from it in no more ways than it has `bits`.
  Replica(std::vector<Complex> samples, double rate_hz, size_t bins, bool without_mean = false,
          size_t bits = 0);

  std::vector<Complex> copy;
  /// What the channel is correlated with, at unit energy. It is the template with its spectral lines pressed
  /// down, since any carrier, or any sender of the same kind, would match those.
  std::vector<Complex> taps;
  std::vector<Part> parts;
  std::vector<double> spectrum;  ///< The share of the taps' energy in each bin, in rising frequency.
  double response = 0;           ///< The correlation with a copy of unit power.
  double cells = 0;              ///< How many independent values it has.
  double spread_s = 0;           ///< The RMS width of its energy in time,
  double spread_hz = 0;          ///< and in frequency.
};

}  // namespace mpsense

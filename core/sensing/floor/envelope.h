#pragma once

#include <span>
#include <vector>

namespace mpsense {

/// Fits a receiver's noise shape to the quiet stretches of a coarse spectrum, in dB and evenly spaced.
///
/// The shape is a + b u + c u^2 + d u^4: tilt, dome and roll-off. The curve chosen is the one that most cells
/// lie on and fewest lie below, so a band may be mostly occupied. `sigma_db` is the cells' scatter on noise.
/// The outer tenths may fall below the curve, as filter edges do.
[[nodiscard]] std::vector<double> fit_envelope(std::span<const double> db, double sigma_db);

}  // namespace mpsense

#pragma once

#include "core/model/report.h"

namespace mpsense {

/// Noise power in one hertz, in units of full scale, in each of some bands. It is 0 where too little was seen.
/// A median over the bins passes over spurs and leaks.
[[nodiscard]] std::vector<double> noise_densities(const Report& report, std::span<const Band> bands);

/// What a noise source shows of a receiver, at one frequency and gain.
struct YFactor {
  double y_db = 0;       ///< How far the noise rose.
  double offset_db = 0;  ///< The level in dBm that reads 0 dBFS.
  double noise_figure_db = 0;
};

/// From the densities with a source of this excess noise ratio on and off. The source is at 290 K while it is
/// off. Throws Error, with the likely cause, for a rise that is too small or too large to be believed.
[[nodiscard]] YFactor y_factor(double on, double off, double enr_db);

}  // namespace mpsense

#pragma once

#include "core/sensing/floor/noise_floor.h"

namespace mpsense {

struct TestSettings {
  Looks looks;
  double pfa = 1e-4;                 ///< Of any false alarm in the whole exposure.
  std::optional<float> fixed_level;  ///< A mean above it is a signal, and so is a burst above it and the noise.
  std::optional<double> free_below;  ///< A bin that is less sensitive is masked, whatever the cause.
};

/// Tests an exposure at six scales: a block, a row and the whole interval, each in single bins and in wide
/// cells. Returns every bin's mean, floor, threshold and sensitivity, in the state `occupied`, `masked` or
/// `hole`.
[[nodiscard]] std::vector<Bin> test_scales(const std::vector<Row>& rows, const NoiseFloor& floor,
                                           const TestSettings& settings);

}  // namespace mpsense

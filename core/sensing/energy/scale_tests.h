#pragma once

#include "core/sensing/energy/reading.h"

namespace mpsense {

struct TestSettings {
  Looks looks;
  double pfa = 1e-4;  ///< Of any false alarm in the whole exposure.
  /// One for each bin, or none. A mean above it is a signal, and so is a burst above it and the noise.
  Floats fixed_levels;
};

/// Tests an exposure at six scales: a block, a row and the whole interval, each in single bins and in wide
/// cells. Fills in every bin's figures, and says which stand out and which are deafened.
void test_scales(const TestSettings& settings, Reading& reading);

}  // namespace mpsense

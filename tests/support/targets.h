#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "core/dsp/random.h"
#include "core/dsp/vectors.h"

namespace mpsense {

inline Floats gaussian(size_t count, double sigma, uint64_t seed) {
  Floats values(count);
  Random(seed).fill_normal(values, float(sigma));
  return values;
}

/// Runs `body` with each instruction set that this processor has.
template <class Body>
void on_every_target(const Body& body) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    body();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace mpsense

#pragma once

#include <cstdint>
#include <span>

#include "core/correlator/mp/law.h"

// The direct solver serves any template. It agrees with the reference to 2e-5 of the operands' RMS plus |z|.
// `guess` affects speed only. Nothing allocates; all is safe from any thread.
namespace mpsense {

[[nodiscard]] Potentials correlate_direct(std::span<const float> x, std::span<const float> y,
                                          MpFunction function, double guess = 0);

/// For a caller that already knows a bound on |x| and |y|.
[[nodiscard]] Potentials correlate_exp(std::span<const float> x, std::span<const float> y, double gamma,
                                       float peak);

/// relu on 16-bit operands, with gamma, the guess and the result in the same counts.
[[nodiscard]] Potentials correlate_relu(std::span<const int16_t> x, std::span<const int16_t> y, double gamma,
                                        Potentials guess);

}  // namespace mpsense

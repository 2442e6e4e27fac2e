#pragma once

#include <array>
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

/// I and then Q of the four templates that turn by 0, 2, 4 and 6 eighths of a cycle a sample, or with `odd` by
/// 1, 3, 5 and 7.
using FewPhases = std::array<Potentials, 8>;
/// One step of Newton's method from `z` for each of them, on counts of a whole number of eight complex samples.
/// They take so few values that they share most of the work.
[[nodiscard]] FewPhases step_few_phases(std::span<const int16_t> x, double amplitude, bool odd, double gamma,
                                        double z);

}  // namespace mpsense

#pragma once

#include <array>
#include <span>

#include "core/base/numbers.h"

// The Highway kernels of the harmonic relu solver.
namespace mpsense {

/// The highest harmonic kept. On noise, what is left out lies over 30 dB below the median bin.
inline constexpr size_t relu_order = 7;

using ReluSeries = std::array<Floats, relu_order + 1>;

/// For each operand x, the coefficients c_m of relu(x + A cos p - z) + relu(-x - A cos p - z) as a cosine
/// series in p. Each of `series` must be as long as `frame`.
void expand_relu(std::span<const float> frame, float amplitude, float z, ReluSeries& series);

/// The cells' mean output less gamma, at z = -1, 0 and 1 in units of the nodes' spacing, as even and odd parts:
/// their sum is for x + y, and their difference for x - y.
struct NodeOutputs {
  std::array<Floats, 3> even;
  std::array<Floats, 3> odd;
};

/// Finds both roots on the parabolas through the nodes, and writes `spacing` times their difference, or NaN
/// where a root lies too far outside the nodes to trust.
void interpolate_roots(const NodeOutputs& outputs, float spacing, std::span<float> difference);

}  // namespace mpsense

#pragma once

#include <array>
#include <cstdint>
#include <span>

// The Highway kernels of the direct solver: sums over all cells, for x + y and x - y in one pass.
// Nothing allocates; all is safe from any thread.
namespace mpsense {

/// Sums of r = max(0, |u| - t). With them relu and square need only one cell of each pair u, -u.
struct Tail {
  double count = 0;    ///< Of r > 0.
  double sum = 0;      ///< Of r.
  double squares = 0;  ///< Of r^2; only from square_tails().
};

/// Index 0 is for u = x + y, and index 1 for u = x - y.
using Tails = std::array<Tail, 2>;

[[nodiscard]] Tails relu_tails(std::span<const float> x, std::span<const float> y, std::array<float, 2> t);
[[nodiscard]] Tails square_tails(std::span<const float> x, std::span<const float> y, std::array<float, 2> t);

/// The most operands for which the 16-bit counters of the integer kernel cannot overflow on any target.
inline constexpr size_t max_integer_operands = 16384;
/// |x| + |y| must fit 16 bits.
[[nodiscard]] Tails relu_tails(std::span<const int16_t> x, std::span<const int16_t> y,
                               std::array<int16_t, 2> t);

/// A template with eight phases repeats after this many operands of a complex frame.
inline constexpr size_t cycle_operands = 16;
/// The tail of u = x + y at each place of a cycle, where y repeats. x is a whole number of cycles.
[[nodiscard]] std::array<Tail, cycle_operands> relu_cycle_tails(std::span<const int16_t> x,
                                                                const std::array<int16_t, cycle_operands>& y,
                                                                int16_t t);

/// The sum of cosh(x +- y) is even +- odd.
struct CoshParts {
  double even = 0;
  double odd = 0;
};

/// `peak` bounds |x| and |y|, and picks a short series when it is small.
[[nodiscard]] CoshParts cosh_parts(std::span<const float> x, std::span<const float> y, float peak);

/// The logarithm of the sum of 2 cosh(x + sign y), for operands of any size.
[[nodiscard]] double log_cosh_sum(std::span<const float> x, std::span<const float> y, float sign);

/// Writes sinh of each value, and returns the sum of cosh - 1. `peak` bounds the values' magnitude.
double sinh_all(std::span<const float> values, float peak, std::span<float> sinh);

}  // namespace mpsense

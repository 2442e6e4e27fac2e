#pragma once

#include <array>
#include <span>

#include "core/base/numbers.h"

// The Highway kernels of the harmonic relu solver.
namespace mpsense {

/// For each operand x, terms of relu(x + A cos p - z) + relu(-x - A cos p - z) as a cosine series in p, in
/// units of A / pi. Slopes are against z / A. On noise, what is left out lies over 30 dB below the median bin.
struct ReluSeries {
  std::array<Floats, 4> odd;         ///< Harmonics 1, 3, 5 and 7.
  std::array<Floats, 2> odd_slopes;  ///< Of harmonics 1 and 3.
  /// Even harmonics move z+ and z- together. They reach the difference only at second order, so one is enough.
  Floats second;
  Floats second_slope;

  explicit ReluSeries(size_t operands);
};

/// value - fall u + bend u^2: the sum of the cells' constant terms at z + A u, which is the same in every bin.
struct ReluParabola {
  float value = 0;
  float fall = 0;
  float bend = 0;
};

/// `series` must have been made for as many operands as `frame` has.
[[nodiscard]] ReluParabola expand_relu(std::span<const float> frame, float amplitude, float z,
                                       ReluSeries& series);

/// For a complex frame. Writes each sample's second harmonic as the real part, and its slope as the imaginary
/// part. With half as many sums as samples, the frame's halves are added.
void pair_second_harmonic(const ReluSeries& series, std::span<Complex> sums);

/// What each template adds to the parabola: even + odd for x + y, and even - odd for x - y. I and Q take turns.
struct TemplateTerms {
  /// For each bin, the even term of I and then its slope. The Q template is a quarter of a turn on, which is
  /// half a turn of this harmonic, so it has their negatives.
  std::span<const float> even;
  std::span<const float> odd;
  std::span<const float> odd_slope;
};

/// Finds both roots u of each template, and writes `amplitude` times their difference and times the one for x +
/// y. `doubtful` gets the templates with a root too far from the point of expansion to trust.
void find_relu_roots(ReluParabola common, const TemplateTerms& terms, float amplitude,
                     std::span<float> difference, std::span<float> plus, std::vector<size_t>& doubtful);

}  // namespace mpsense

#pragma once

#include <cstring>
#include "core/correlator/mp/sweep_solver.h"

// The harmonic solvers do a whole sweep in O(N log N). A cell's output is periodic in the template's phase, so
// it is a cosine series, and the sum of its m-th terms over the frame is bin m k of one FFT. docs/engine.md has
// the derivation.
namespace mpsense {

/// Agrees with the reference to 1e-4 of the largest bin.
[[nodiscard]] std::unique_ptr<SweepSolver> make_exp_sweep(const SweepSpec& spec);
/// Exact while every cell conducts; any other frame goes to the direct solver.
[[nodiscard]] std::unique_ptr<SweepSolver> make_square_sweep(const SweepSpec& spec);
/// Its error lies at least 25 dB below the median bin of a noisy frame.
[[nodiscard]] std::unique_ptr<SweepSolver> make_relu_sweep(const SweepSpec& spec);

/// Writes out[k] = spectrum[(multiple * k) mod spectrum.size()]. `multiple` may be negative, but not 0.
inline void gather_harmonic(std::span<const Complex> spectrum, long multiple, std::span<Complex> out) {
  const auto size = std::ssize(spectrum);
  // In runs between two wraps, as plain 8-byte copies, which beat a vector gather.
  for (long k = 0; k < std::ssize(out);) {
    const long index = (multiple * k % size + size) % size;
    const long end =
        std::min(std::ssize(out), k + 1 + (multiple > 0 ? size - 1 - index : index) / std::abs(multiple));
#pragma GCC unroll 8
    for (long from = index; k < end; ++k, from += multiple)
      std::memcpy(&out[k], &spectrum[from], sizeof(Complex));
  }
}

/// Which FFT bin, per unit of k, holds odd harmonic m with I in its real part and Q in its imaginary part.
constexpr long odd_harmonic_multiple(long m) {
  return m % 4 == 1 ? m : -m;
}

/// Copies a frame's operands into an FFT's input: as they are, or as real parts padded with the zeros there.
inline void spread_operands(std::span<const float> operands, FrameShape shape, std::span<Complex> input) {
  if (shape.real) {
    std::ranges::copy(operands, input.begin());
  } else {
    std::ranges::copy(operands, as_floats(input).begin());
  }
}

}  // namespace mpsense

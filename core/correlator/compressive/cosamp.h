#pragma once

#include <optional>

#include "core/correlator/compressive/measurement.h"

namespace mpsense {

/// A few spectral lines that explain a frame's measurements.
struct Recovery {
  std::vector<size_t> lines;  ///< In FFT order.
  std::vector<Complex> amplitudes;
  std::vector<Complex> residual;
  double residual_energy = 0;

  /// The power, in the frame, of what is left in the residual.
  [[nodiscard]] double unexplained(const Measurement& measurement) const;
  /// The power that a line of pure noise exceeds with the given chance, in any of the frame's lines.
  [[nodiscard]] double noise_line(const Measurement& measurement, double chance) const;
};

/// CoSaMP (Needell and Tropp): proxy, merge, least squares and prune, until the residual stops falling. It
/// returns `sparsity` lines for any input.
[[nodiscard]] Recovery cosamp(Measurement& measurement, std::span<const Complex> y, size_t sparsity);

/// Raises the sparsity while the residual falls faster than it would for noise, up to `most` lines (0 for a
/// third of the measurements), and keeps the lines that stand out. Noise and dense spectra give few lines or
/// none.
[[nodiscard]] Recovery recover(Measurement& measurement, std::span<const Complex> y, size_t most = 0);

/// The same in one iteration, from the lines of the frame before. Nothing when the spectrum has changed by more
/// than that can follow.
[[nodiscard]] std::optional<Recovery> follow(Measurement& measurement, std::span<const Complex> y,
                                             const Recovery& last, size_t most = 0);

}  // namespace mpsense

#pragma once

#include <array>
#include <cstdint>

#include "core/correlator/mp/direct_solver.h"
#include "core/correlator/mp/sweep_solver.h"

namespace mpsense {

/// A sweep that solves every template on its own, in O(N^2). relu runs on 16-bit integers when the frame fits
/// them, and then agrees with the reference to 2e-3 of the amplitude.
///
/// Turning or conjugating both operands leaves z as it was. So a complex frame is held in four forms, and one
/// stored template serves I and Q of bins k and -k while it is in the first-level cache.
class DirectSweep final : public SweepSolver {
 public:
  explicit DirectSweep(const SweepSpec& spec);

  void sweep(std::span<const float> frame, std::span<Complex> out) override;

  /// For solving only some templates: load a frame, then ask for each. `guess` affects speed only.
  void load(std::span<const float> frame);
  [[nodiscard]] Potentials solve(size_t bin, bool quadrature, Potentials guess);
  /// As step_few_phases does; nothing for a frame that does not suit it.
  [[nodiscard]] std::optional<FewPhases> few_phases_near(double z, bool odd) const;
  /// The z of a template that matches nothing in the frame, under relu.
  [[nodiscard]] double typical_z(double guess);

 private:
  /// A row is template k of a complex frame, or for a real one template row / 2, in quadrature when odd. One
  /// more follows those, for typical_z.
  [[nodiscard]] Potentials solve_row(size_t form, size_t row, Potentials guess);
  [[nodiscard]] std::span<const float> float_row(size_t row);
  [[nodiscard]] std::span<const int16_t> integer_row(size_t row);

  SweepSpec spec_;
  SinusoidTemplates templates_;
  std::array<Floats, 4> forms_;
  std::array<Aligned<int16_t>, 4> integer_forms_;
  Floats float_row_;
  Floats chirp_;  ///< It has a template's amplitudes, but matches no signal.
  size_t float_row_index_ = SIZE_MAX;
  std::vector<Aligned<int16_t>> integer_rows_;  ///< Each made at its first use.
  bool use_integers_ = false;
  float peak_ = 0;
  double guess_ = 0;
};

}  // namespace mpsense

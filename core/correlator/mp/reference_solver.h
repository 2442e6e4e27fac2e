#pragma once

#include <functional>
#include <span>

#include "core/correlator/mp/law.h"

// Plain double-precision solvers, written for reading: the oracles of the fast ones.
namespace mpsense {

/// A cell's output h(u).
[[nodiscard]] double cell_output(Law law, double u);

/// The MP function for any increasing h that vanishes far below zero, by bisection.
[[nodiscard]] double solve_by_bisection(std::span<const double> operands,
                                        const std::function<double(double)>& h, double gamma);

[[nodiscard]] double solve_reference(std::span<const double> operands, MpFunction function);
[[nodiscard]] Potentials correlate_reference(std::span<const float> x, std::span<const float> y,
                                             MpFunction function);

/// The MP function for relu by the textbook method: sort the cells, and admit them from the top.
[[nodiscard]] double solve_relu_by_sorting(std::span<const double> operands, double gamma);

}  // namespace mpsense

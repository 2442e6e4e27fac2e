#pragma once

#include <functional>
#include <span>
#include <vector>

namespace mpsense {

/// What an ensemble's common source drives.
struct Load {
  double sink_ohms = 1000;
  double capacitance_f = 100e-12;
  double inductance_h = 0;  ///< In series, between the sources and the sink.
};

/// Integrates the paper's circuit equation, I(Vs) = V / R + C dV/dt with Vs = V + L dI/dt, from rest. `current`
/// is the cells' total at a source voltage, and must fall as that rises. Returns V at each of `times_s`, which
/// must rise and are also the steps of the implicit Euler method.
[[nodiscard]] std::vector<double> integrate_node(const std::function<double(double)>& current, const Load& load,
                                                 std::span<const double> times_s);

/// Steps that end at `end_s`, and are shortest at the start, where the current changes fastest.
[[nodiscard]] std::vector<double> transient_steps(double end_s, size_t count);

/// The paper's ReLU form, sum[+-u - z]+ = z / R + C dz/dt with R = 25 / N, C = 1e-5 N and dt = 1e-5, for u = x
/// + y and u = x - y. Returns z+ - z- after each of `steps` steps.
[[nodiscard]] std::vector<double> relu_transient(std::span<const float> x, std::span<const float> y,
                                                 size_t steps);

}  // namespace mpsense

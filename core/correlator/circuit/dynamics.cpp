#include "core/correlator/circuit/dynamics.h"

#include "core/base/numbers.h"
#include "core/correlator/mp/cell_sums.h"

namespace mpsense {

std::vector<double> integrate_node(const std::function<double(double)>& current, const Load& load,
                                   std::span<const double> times_s) {
  constexpr double probe_v = 1e-4;
  std::vector<double> outputs;
  outputs.reserve(times_s.size());
  double source_v = 0;
  double output_v = 0;
  double before_a = 0;
  double before_s = 0;
  for (const double time_s : times_s) {
    const double step_s = time_s - before_s;
    const double admittance = load.capacitance_f / step_s + 1 / load.sink_ohms;
    // Over one step the load is a voltage behind a resistance. Newton's method finds where the cells meet it.
    const double held_v = output_v * load.capacitance_f / step_s / admittance;
    const double open_v = held_v - load.inductance_h / step_s * before_a;
    const double ohms = 1 / admittance + load.inductance_h / step_s;
    for (int round = 0; round < 50; ++round) {
      const double amps = current(source_v);
      const double slope = (amps - current(source_v + probe_v)) / probe_v;
      const double change_v = (open_v + ohms * amps - source_v) / (1 + ohms * slope);
      source_v += change_v;
      if (std::abs(change_v) < probe_v) break;
    }
    before_a = (source_v - open_v) / ohms;
    output_v = held_v + before_a / admittance;
    before_s = time_s;
    outputs.push_back(output_v);
  }
  return outputs;
}

std::vector<double> transient_steps(double end_s, size_t count) {
  std::vector<double> times_s(count);
  for (size_t k = 0; k < count; ++k) times_s[k] = end_s * squared(double(k + 1) / double(count));
  return times_s;
}

std::vector<double> relu_transient(std::span<const float> x, std::span<const float> y, size_t steps) {
  const auto n = double(x.size());
  const Load load{25 / n, 1e-5 * n};
  constexpr double step_s = 1e-5;
  std::array<double, 2> z{};
  std::vector<double> differences;
  for (bool settled = false; differences.size() < steps; differences.push_back(z[0] - z[1])) {
    if (settled) continue;
    const Tails tails = relu_tails(x, y, {float(z[0]), float(z[1])});
    settled = true;
    for (size_t side = 0; side < 2; ++side) {
      const double change = step_s / load.capacitance_f * (tails.at(side).sum - z.at(side) / load.sink_ohms);
      z.at(side) += change;
      settled = settled && std::abs(change) < 1e-7;
    }
  }
  return differences;
}

}  // namespace mpsense

#include "core/correlator/mp/reference_solver.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/base/numbers.h"

namespace mpsense {

double cell_output(Law law, double u) {
  if (law == Law::exp) return std::exp(u);
  return law == Law::square ? squared(std::max(0.0, u)) : std::max(0.0, u);
}

double solve_by_bisection(std::span<const double> operands, const std::function<double(double)>& h,
                          double gamma) {
  const auto too_low = [&](double z) {
    double sum = 0;
    for (const double u : operands) sum += h(u - z) + h(-u - z);
    return sum > gamma * static_cast<double>(operands.size());
  };
  double lo = -1;
  double hi = 1;
  while (!too_low(lo)) lo *= 2;
  while (too_low(hi)) hi *= 2;
  for (int halving = 0; halving < 56; ++halving) {
    const double middle = (lo + hi) / 2;
    (too_low(middle) ? lo : hi) = middle;
  }
  return (lo + hi) / 2;
}

double solve_reference(std::span<const double> operands, MpFunction function) {
  return solve_by_bisection(operands, [&](double u) { return cell_output(function.law, u); }, function.gamma);
}

Potentials correlate_reference(std::span<const float> x, std::span<const float> y, MpFunction function) {
  const auto solve = [&](double sign) {
    std::vector<double> operands(x.size());
    for (size_t i = 0; i < x.size(); ++i) operands[i] = x[i] + sign * y[i];
    return solve_reference(operands, function);
  };
  const double plus = solve(1);
  const double minus = solve(-1);
  return {plus, minus, plus - minus};
}

double solve_relu_by_sorting(std::span<const double> operands, double gamma) {
  // The cells come in pairs u and -u, so sorting the magnitudes orders them all.
  const size_t n = operands.size();
  std::vector<double> cells(2 * n);
  std::ranges::transform(operands, cells.begin(), [](double u) { return std::abs(u); });
  std::sort(cells.begin(), cells.begin() + std::ssize(operands), std::greater{});
  for (size_t i = 0; i < n; ++i) cells[2 * n - 1 - i] = -cells[i];
  double sum = 0;
  for (size_t active = 1;; ++active) {
    sum += cells[active - 1];
    const double z = (sum - gamma * static_cast<double>(n)) / static_cast<double>(active);
    if (active == cells.size() || z >= cells[active]) return z;
  }
}

}  // namespace mpsense

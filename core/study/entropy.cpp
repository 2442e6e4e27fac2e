#include "core/study/entropy.h"

#include <fmt/format.h>

#include "core/correlator/mp/reference_solver.h"
#include "core/study/study.h"

namespace mpsense {
namespace {

std::vector<double> both_signs(std::span<const double> operands) {
  std::vector<double> levels(operands.begin(), operands.end());
  for (const double u : operands) levels.push_back(-u);
  return levels;
}

}  // namespace

std::vector<double> mp_occupancy(std::span<const double> operands, double eta, double gamma) {
  // Tsallis's q-exponential: a power law, shifted and scaled so that it tends to exp(u) as eta tends to 1.
  const auto h = [=](double u) {
    return eta == 1 ? std::exp(u) : std::pow(std::max(0.0, 1 + (eta - 1) * u), 1 / (eta - 1));
  };
  const double z = solve_by_bisection(operands, h, gamma);
  std::vector<double> occupancy = both_signs(operands);
  for (double& cell : occupancy) cell = h(cell - z) / gamma / double(operands.size());
  return occupancy;
}

double tsallis_entropy(std::span<const double> occupancy, double eta) {
  double sum = 0;
  for (const double p : occupancy)
    sum += p <= 0 ? 0 : (eta == 1 ? -p * std::log(p) : (p - std::pow(p, eta)) / (eta - 1));
  return sum;
}

int count_better_neighbours(std::span<const double> operands, const std::vector<double>& occupancy, double eta,
                            int trials, Random& random) {
  const std::vector<double> levels = both_signs(operands);
  // The two fullest cells make up for what a third one gains, which keeps both constraints.
  const auto a = size_t(std::ranges::max_element(occupancy) - occupancy.begin());
  size_t b = a == 0 ? 1 : 0;
  for (size_t i = 0; i < levels.size(); ++i) b = i != a && occupancy[i] > occupancy[b] ? i : b;
  const double entropy = tsallis_entropy(occupancy, eta);
  int better = 0;
  for (int trial = 0; trial < trials; ++trial) {
    std::vector<double> moved = occupancy;
    const size_t c = random.below(levels.size());
    const double share = (levels[c] - levels[b]) / (levels[a] - levels[b]);
    const double gain = std::max(-moved[c], random.uniform(-0.01, 0.01) * occupancy[b] / (1 + std::abs(share)));
    moved[c] += gain;
    moved[a] -= gain * share;
    moved[b] -= gain * (1 - share);
    better += int(tsallis_entropy(moved, eta) > entropy + 1e-12);
  }
  return better;
}

Study study_entropy(const Lab& lab) {
  constexpr int trials = 500;
  Random random(1);
  std::vector<double> operands(std::min<size_t>(lab.length.value_or(256), 4096));
  for (double& u : operands) u = std::abs(random.normal());
  std::ranges::sort(operands);
  Chart chart{"entropy", "Occupancy of the cells", "Cell's input u", "Occupancy, times N"};
  int better = 0;
  for (const double eta : {1.0, 1.25, 1.5, 1.75, 2.0}) {
    const std::vector<double> occupancy = mp_occupancy(operands, eta, 0.5);
    Series& series = chart.series.emplace_back(Series{fmt::format("eta = {}", eta)});
    const size_t n = operands.size();
    for (size_t i = n; i-- > 0;) series.add(-operands[i], occupancy[n + i] * double(n));
    for (size_t i = 0; i < n; ++i) series.add(operands[i], occupancy[i] * double(n));
    better += count_better_neighbours(operands, occupancy, eta, trials, random);
  }
  return {"Maximum entropy",
          "The MP solution for Tsallis index eta: 1 is the exp law, 1.5 square and 2 relu. Above 1, cells "
          "below the potential are empty. Each solution "
          "is disturbed at random, in ways that keep its sum and its energy; at a maximum none of them raises "
          "the entropy.",
          {{"disturbances", "Disturbances tried", 5 * trials},
           {"raised_entropy", "Those that raised the entropy", double(better), "0"}},
          {chart}};
}

}  // namespace mpsense

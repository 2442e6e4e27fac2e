#include "core/correlator/mp/direct_solver.h"

#include <algorithm>
#include <cmath>

#include "core/correlator/mp/cell_sums.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// The cells' mean output at some z, and how fast it falls as z rises.
struct Output {
  double value;
  double fall;
};

// Below zero the weaker cell of a pair conducts too. Its share follows from the same tail, since
// h(v) + h(-v) is |v| for relu and v^2 for square.
Output relu_output(const Tail& tail, double z, double n) {
  if (z >= 0) return {tail.sum / n, tail.count / n};
  return {tail.sum / n - 2 * z, 2 - tail.count / n};
}

Output square_output(const Tail& tail, double z, double n, double energy) {
  if (z >= 0) return {tail.squares / n, 2 * tail.sum / n};
  return {(2 * energy - tail.squares) / n + 2 * z * z, 2 * tail.sum / n - 4 * z};
}

struct NewtonLimits {
  double lowest_z;   ///< The solution for all-zero operands; no solution lies below it.
  double tolerance;  ///< On the output, relative to gamma. The last step squares it.
};

/// Newton's method on both sides at once. The output is convex in z, so the first step lands below the
/// solution and the rest climb to it. `outputs(z)` may round z to what its kernel can represent.
template <class Outputs>
Potentials newton(double gamma, std::array<double, 2> z, NewtonLimits limits, const Outputs& outputs) {
  std::array<double, 2> before{NAN, NAN};
  for (int step = 0; step < 200; ++step) {
    const std::array<Output, 2> at = outputs(z);
    bool settled = true;
    for (size_t side = 0; side < 2; ++side) {
      const double error = at[side].value - gamma;
      settled = settled && (std::abs(error) <= limits.tolerance * gamma || z[side] == before[side]);
      before[side] = z[side];
      if (at[side].fall > 0) {
        z[side] = std::max(limits.lowest_z, z[side] + error / at[side].fall);
      } else if (step == 0) {
        z[side] = limits.lowest_z;  // a guess above every cell gives no slope to follow
      }
    }
    if (settled) break;
  }
  return {z[0], z[1], z[0] - z[1]};
}

std::array<float, 2> float_thresholds(std::array<double, 2>& z) {
  const std::array rounded{static_cast<float>(z[0]), static_cast<float>(z[1])};
  z = {rounded[0], rounded[1]};
  return {std::abs(rounded[0]), std::abs(rounded[1])};
}

}  // namespace

Potentials correlate_exp(std::span<const float> x, std::span<const float> y, double gamma, float peak) {
  const double offset = std::log(gamma * static_cast<double>(x.size()));
  if (peak > 2) {  // even - odd would cancel, and cosh may overflow
    const double plus = log_cosh_sum(x, y, 1) - offset;
    const double minus = log_cosh_sum(x, y, -1) - offset;
    return {plus, minus, plus - minus};
  }
  const auto [even, odd] = cosh_parts(x, y, peak);
  const double difference = 2 * std::atanh(odd / even);
  const double plus = std::log(2 * (even + odd)) - offset;
  return {plus, plus - difference, difference};
}

Potentials correlate_direct(std::span<const float> x, std::span<const float> y, MpFunction function,
                            double guess) {
  const auto n = static_cast<double>(x.size());
  const double gamma = function.gamma;
  if (function.law == Law::exp) return correlate_exp(x, y, gamma, std::max(measure(x).peak, measure(y).peak));
  if (function.law == Law::relu) {
    // With many cells the sum is smooth, and the last step squares even a coarse error.
    return newton(gamma, {guess, guess}, {-gamma / 2, n >= 512 ? 3e-3 : 1e-4}, [&](std::array<double, 2>& z) {
      const Tails tails = relu_tails(x, y, float_thresholds(z));
      return std::array{relu_output(tails[0], z[0], n), relu_output(tails[1], z[1], n)};
    });
  }
  const double energy = double{measure(x).energy} + measure(y).energy;
  const double cross = 2.0 * dot(x, y);
  return newton(gamma, {guess, guess}, {-std::sqrt(gamma / 2), 1e-5}, [&](std::array<double, 2>& z) {
    const Tails tails = square_tails(x, y, float_thresholds(z));
    return std::array{square_output(tails[0], z[0], n, energy + cross),
                      square_output(tails[1], z[1], n, energy - cross)};
  });
}

Potentials correlate_relu(std::span<const int16_t> x, std::span<const int16_t> y, double gamma,
                          Potentials guess) {
  const auto n = static_cast<double>(x.size());
  // One step from a guess this near leaves an error that both sides share, so many bins take one pass.
  return newton(gamma, {guess.plus, guess.minus}, {-gamma / 2, 3e-2}, [&](std::array<double, 2>& z) {
    // Rounding down keeps each step below the solution, where there is always a slope.
    for (double& value : z) value = double(long(value) - long(value < 0));
    const auto threshold = [](double value) {
      return static_cast<int16_t>(std::min(std::abs(value), 32767.0));
    };
    const Tails tails = relu_tails(x, y, {threshold(z[0]), threshold(z[1])});
    return std::array{relu_output(tails[0], z[0], n), relu_output(tails[1], z[1], n)};
  });
}

FewPhases step_few_phases(std::span<const int16_t> x, double amplitude, bool odd, double gamma, double z) {
  z = std::round(z);
  const auto tails_with = [&](double sign) {
    std::array<int16_t, cycle_operands> y{};
    for (size_t i = 0; i < y.size(); ++i)
      y[i] = int16_t(sign * (odd && i / 2 % 2 == 1 ? amplitude / std::numbers::sqrt2 : amplitude));
    return relu_cycle_tails(x, y, int16_t(std::min(std::abs(z), 32767.0)));
  };
  const std::array by_sign{tails_with(1), tails_with(0), tails_with(-1)};
  // Which of those the cosine of each eighth of a turn is.
  constexpr std::array<size_t, 8> signs{0, 0, 1, 2, 2, 2, 1, 0};
  const auto step = [&](size_t speed, size_t start) {
    Tail tail;
#pragma GCC unroll 16
    for (size_t i = 0; i < cycle_operands; ++i) {
      // An imaginary part lags by two eighths.
      const Tail& own = by_sign[signs[(start + speed * (i / 2) + 6 * (i % 2)) % 8]][i];
      tail = {tail.count + own.count, tail.sum + own.sum};
    }
    const Output at = relu_output(tail, z, double(x.size()));
    return z + (at.value - gamma) / at.fall;
  };
  FewPhases all;
  for (size_t i = 0; i < all.size(); ++i) {
    const size_t speed = i / 2 * 2 + size_t(odd);
    const double plus = step(speed, 2 * (i % 2));
    const double minus = step(speed, 2 * (i % 2) + 4);
    all[i] = {plus, minus, plus - minus};
  }
  return all;
}

}  // namespace mpsense

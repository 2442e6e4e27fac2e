#include "core/sensing/signatures/surprise.h"

#include <array>

#include "core/base/numbers.h"

namespace mpsense {
namespace {

/// Real noise is not quite Gaussian, and in a long sum a slight excess would pass for a signal. Each surprise
/// but the first is allowed this much.
constexpr double excess_allowed = 0.2;
/// Nine in ten values of a normal variable lie above this many sigma under its mean.
constexpr double nine_in_ten = 1.2816;

/// The least value from 0 to `most` at which the rising `enough` holds.
template <class Enough>
double least_that_is(const Enough& enough, double most) {
  double lo = 0;
  for (int step = 0; step < 24; ++step) (enough((lo + most) / 2) ? most : lo) = (lo + most) / 2;
  return most;
}

}  // namespace

double surprise_of_best(double figure, double tries) {
  tries = std::max(tries, 1.0);
  if (const double far = figure - std::log(tries); far > 20) return far;
  return -std::log(-std::expm1(tries * std::log1p(-std::exp(-std::max(figure, 1e-9)))));
}

double surprise_of_sum(double sum, double count) {
  return surprise_of_gamma(sum - excess_allowed * (count - 1), count);
}

double surprise_of_gamma(double sum, double count) {
  if (count <= 1) return std::max(sum, 0.0);
  // The gamma distribution's tail, by the cube root of Wilson and Hilferty near its middle, and by its leading
  // term beyond, which is within a few percent there.
  if (sum < count + 2 * std::sqrt(count)) {
    const double z = (std::cbrt(std::max(sum, 0.0) / count) - 1 + 1 / (9 * count)) * std::sqrt(9 * count);
    return -std::log(std::erfc(z / std::numbers::sqrt2) / 2);
  }
  const double n = count - 1;
  const double log_factorial = n * std::log(n) - n + std::log(2 * pi * n) / 2 + 1 / (12 * n);
  return sum - n * std::log(sum) + log_factorial + std::log(1 - n / sum);
}

double sum_needed(double surprise, double count) {
  return least_that_is([&](double sum) { return surprise_of_sum(sum, count) >= surprise; },
                       3 * (surprise + count) + 20);
}

double Trial::figure_needed(double sum) const {
  // Seven equally likely values of the noise that lies in phase with the signal.
  static constexpr std::array noise{-1.58, -0.80, -0.37, 0.0, 0.37, 0.80, 1.58};
  const auto passes = [&](double amplitude) {
    if (count <= 1)
      return surprise_of_best(squared(std::max(0.0, amplitude - nine_in_ten / std::numbers::sqrt2)), tries) >=
             sum;
    double mean = 0;
    double square = 0;
    for (const double z : noise) {
      // The stretch gives the signal's surprise or the best of the noise's, whichever is more.
      const double own = surprise_of_best(squared(amplitude + z / std::numbers::sqrt2) + 0.5, tries);
      mean += (own + std::exp(-own)) / noise.size();
      square += (own * own + 2 * (own + 1) * std::exp(-own)) / noise.size();
    }
    return count * mean - nine_in_ten * std::sqrt(count * std::max(0.0, square - mean * mean)) >= sum;
  };
  return squared(least_that_is(passes, std::sqrt(sum + std::log(tries + 1)) + 3));
}

}  // namespace mpsense

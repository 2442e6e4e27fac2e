#pragma once

#include <array>
#include <span>
#include <vector>

namespace mpsense {

/// A polynomial in x / scale; the scale keeps the fit well conditioned for microvolts and volts alike.
struct Polynomial {
  std::vector<double> coefficients;  ///< From the constant term up.
  double scale = 1;

  [[nodiscard]] double operator()(double x) const;
};

enum class Powers { all, odd };

/// The least-squares polynomial of the given order through the points (x, y).
[[nodiscard]] Polynomial fit_polynomial(std::span<const double> x, std::span<const double> y, int order,
                                        Powers powers = Powers::all);

/// The coefficients c that minimise |columns * c - target|, where each column is as long as `target`.
[[nodiscard]] std::vector<double> least_squares(const std::vector<std::vector<double>>& columns,
                                                std::span<const double> target);

}  // namespace mpsense

#include "core/dsp/polynomial.h"

#include <Eigen/QR>
#include <cmath>
#include <ranges>

namespace mpsense {

double Polynomial::operator()(double x) const {
  double sum = 0;
  for (const double coefficient : coefficients | std::views::reverse) sum = sum * x / scale + coefficient;
  return sum;
}

std::vector<double> least_squares(const std::vector<std::vector<double>>& columns,
                                  std::span<const double> target) {
  using Column = Eigen::Map<const Eigen::VectorXd>;
  const auto rows = std::ssize(target);
  Eigen::MatrixXd matrix(rows, std::ssize(columns));
  for (Eigen::Index c = 0; c < matrix.cols(); ++c) matrix.col(c) = Column(columns[c].data(), rows);
  const Eigen::VectorXd solution = matrix.colPivHouseholderQr().solve(Column(target.data(), rows));
  return {solution.begin(), solution.end()};
}

Polynomial fit_polynomial(std::span<const double> x, std::span<const double> y, int order, Powers powers) {
  Polynomial fit{std::vector<double>(order + 1), 1e-300};
  for (const double value : x) fit.scale = std::max(fit.scale, std::abs(value));
  const int first = powers == Powers::odd ? 1 : 0;
  const int step = first + 1;
  std::vector<std::vector<double>> columns;
  for (int power = first; power <= order; power += step) {
    auto& column = columns.emplace_back();
    for (const double value : x) column.push_back(std::pow(value / fit.scale, power));
  }
  const auto solution = least_squares(columns, y);
  for (size_t i = 0; i < solution.size(); ++i) fit.coefficients[first + i * step] = solution[i];
  return fit;
}

}  // namespace mpsense

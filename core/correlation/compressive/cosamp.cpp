#include "core/correlation/compressive/cosamp.h"

#include <Eigen/Cholesky>
#include <numeric>

#include "core/base/vectors.h"

namespace mpsense {
namespace {

/// The numbers of the `count` largest values.
std::vector<size_t> largest(std::span<const float> values, size_t count) {
  std::vector<size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  const auto end = order.begin() + long(std::min(count, order.size()));
  std::partial_sort(order.begin(), end, order.end(), [&](size_t a, size_t b) { return values[a] > values[b]; });
  return {order.begin(), end};
}

/// Least squares on some lines, by the normal equations; random columns keep them well conditioned.
class LineFit {
 public:
  LineFit(const Measurement& measurement, std::span<const Complex> y, std::vector<size_t> lines)
      : y_(y),
        lines_(std::move(lines)),
        columns_(lines_.size() * y.size()),
        gram_(lines_.size(), lines_.size()),
        target_(lines_.size()) {
    Aligned<Complex> turned(y.size());
    for (long i = 0; i < std::ssize(lines_); ++i) {
      measurement.column(lines_[i], column(i));
      std::ranges::transform(column(i), turned.begin(),
                             [](Complex value) { return Complex(-value.imag(), value.real()); });
      const auto inner = [&](std::span<const Complex> other) {
        return Complex(dot(as_floats(column(i)), as_const_floats(other)),
                       dot(as_floats(turned), as_const_floats(other)));
      };
      for (long j = 0; j <= i; ++j) gram_(j, i) = std::conj(gram_(i, j) = inner(column(j)));
      gram_(i, i) = gram_(i, i).real() * 1.000001F;
      target_[i] = inner(y);
    }
  }

  /// Fits all the lines, and then only the `count` strongest.
  [[nodiscard]] Recovery strongest(size_t count) {
    Eigen::VectorXcf amplitudes = gram_.llt().solve(target_);
    const Eigen::VectorXf power = amplitudes.cwiseAbs2();
    const std::vector<size_t> kept = largest({power.data(), lines_.size()}, count);
    amplitudes =
        kept.size() < lines_.size()
            ? Eigen::VectorXcf(Eigen::MatrixXcf(gram_(kept, kept)).llt().solve(Eigen::VectorXcf(target_(kept))))
            : Eigen::VectorXcf(amplitudes(kept));
    Recovery recovery{.amplitudes = {amplitudes.begin(), amplitudes.end()}, .residual = {y_.begin(), y_.end()}};
    for (size_t i = 0; i < kept.size(); ++i) {
      recovery.lines.push_back(lines_[kept[i]]);
      const auto values = column(kept[i]);
      const Complex amplitude = recovery.amplitudes[i];
      for (size_t k = 0; k < values.size(); ++k) recovery.residual[k] -= amplitude * values[k];
    }
    recovery.residual_energy = measure(as_floats(recovery.residual)).energy;
    return recovery;
  }

 private:
  std::span<Complex> column(size_t i) { return std::span(columns_).subspan(i * y_.size(), y_.size()); }

  std::span<const Complex> y_;
  std::vector<size_t> lines_;
  Aligned<Complex> columns_;
  Eigen::MatrixXcf gram_;
  Eigen::VectorXcf target_;
};

Recovery nothing_explained(std::span<const Complex> y) {
  return {.residual = {y.begin(), y.end()}, .residual_energy = measure(as_const_floats(y)).energy};
}

/// Iterates from `best`, adding `fresh` candidates each time, until a step leaves over `enough` of the
/// residual.
Recovery iterate(Measurement& measurement, std::span<const Complex> y, Recovery best, size_t sparsity,
                 size_t fresh, double enough) {
  for (int step = 0; step < 24; ++step) {
    const std::span<float> proxy = measurement.proxy(best.residual);
    for (const size_t line : best.lines) proxy[line] = -1;
    std::vector<size_t> merged = largest(proxy, fresh);
    merged.insert(merged.end(), best.lines.begin(), best.lines.end());
    Recovery next = LineFit(measurement, y, std::move(merged)).strongest(sparsity);
    const double left = next.residual_energy / best.residual_energy;
    if (left < 1) best = std::move(next);
    if (!(left < enough)) break;
  }
  return best;
}

double freedom(const Measurement& measurement, const Recovery& recovery) {
  return double(measurement.rows() - recovery.lines.size());
}

}  // namespace

double Recovery::unexplained(const Measurement& measurement) const {
  return residual_energy * double(measurement.lines()) / freedom(measurement, *this);
}

double Recovery::noise_line(const Measurement& measurement, double chance) const {
  // The noise is estimated from the residual, so the ratio follows an F distribution.
  const double looks = freedom(measurement, *this) / double(measurement.twins());
  const double ratio = looks * (std::pow(chance / double(measurement.lines()), -1 / looks) - 1);
  return ratio * unexplained(measurement) / freedom(measurement, *this);
}

Recovery cosamp(Measurement& measurement, std::span<const Complex> y, size_t sparsity) {
  sparsity = std::min(sparsity, y.size() / 2);
  // Twice the sparsity, as published, while the merged lines stay well short of the measurements.
  return iterate(measurement, y, nothing_explained(y), sparsity,
                 std::min(2 * sparsity, std::max(sparsity, y.size() / 2 - sparsity) * 3 / 4), 0.98);
}

Recovery recover(Measurement& measurement, std::span<const Complex> y, size_t most) {
  const size_t rows = y.size();
  most = most == 0 ? rows / 3 : std::min(most * measurement.twins(), rows / 2);
  Recovery best = nothing_explained(y);
  const double energy = best.residual_energy;
  // An information criterion: a line must earn more than the best of N noise lines would.
  const auto score = [&, price = std::log(double(measurement.lines())) + 2](const Recovery& recovery) {
    return double(rows) * std::log(recovery.residual_energy / energy + 1e-7) +
           price * double(recovery.lines.size());
  };
  const size_t stride = std::max<size_t>(2, rows / 16);
  Recovery grown = best;
  for (size_t sparsity = 0; sparsity < most && energy > 0;) {
    sparsity = std::min(sparsity + stride, most);
    grown = iterate(measurement, y, std::move(grown), sparsity, std::min(2 * stride, rows / 4), 0.7);
    if (score(grown) < score(best)) {
      best = grown;
    } else if (grown.residual_energy < 0.15 * energy || score(grown) > score(best) + 0.35 * double(rows)) {
      break;
    }
  }
  while (true) {
    const double least = std::max(best.noise_line(measurement, 0.01), 1e-7 * energy);
    std::vector<size_t> kept;
    for (size_t i = 0; i < best.lines.size(); ++i) {
      if (std::norm(best.amplitudes[i]) > least) kept.push_back(best.lines[i]);
    }
    if (kept.size() == best.lines.size()) return best;
    best = kept.empty() ? nothing_explained(y) : LineFit(measurement, y, kept).strongest(kept.size());
  }
}

}  // namespace mpsense

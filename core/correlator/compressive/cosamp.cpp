#include "core/correlator/compressive/cosamp.h"

#include <array>

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// A level that at least `count` of the values reach, and few more: the `count`-th highest of some groups'
/// peaks.
float level_of_largest(std::span<const float> values, size_t count) {
  constexpr size_t groups = 64;
  if (count > groups || values.size() < 2 * groups) return -HUGE_VALF;
  std::array<float, groups> peaks{};
  peaks.fill(-HUGE_VALF);
  for (size_t first = 0; first + groups <= values.size(); first += groups)
    hold_peak(values.subspan(first, groups), 0, peaks);
  std::nth_element(peaks.begin(), peaks.end() - long(count), peaks.end());
  return peaks[groups - count];
}

/// The numbers of the `count` largest values, in no order.
std::vector<size_t> largest(std::span<const float> values, size_t count) {
  if (count == 0) return {};
  const float level = level_of_largest(values, count);
  std::vector<size_t> order;
  order.reserve(4 * count);
  for (size_t i = 0; i < values.size(); ++i) {
    if (values[i] >= level) order.push_back(i);
  }
  if (order.size() <= count) return order;
  std::nth_element(order.begin(), order.begin() + long(count), order.end(),
                   [&](size_t a, size_t b) { return values[a] > values[b]; });
  order.resize(count);
  return order;
}

/// Least squares of one frame's measurements, by the normal equations; random columns keep them well
/// conditioned.
class LineFit {
 public:
  LineFit(Measurement& measurement, std::span<const Complex> y) : measurement_(measurement), y_(y) {
    const auto projected = measurement.project(y);
    projected_.assign(projected.begin(), projected.end());
  }

  /// Fits all the lines, and then only the `count` strongest.
  [[nodiscard]] Recovery strongest(std::vector<size_t> lines, size_t count) {
    Recovery recovery{.lines = std::move(lines), .residual = {y_.begin(), y_.end()}};
    solve(recovery);
    if (count < recovery.lines.size()) {
      std::vector<float> power(recovery.lines.size());
      norms(recovery.amplitudes, power);
      std::vector<size_t> kept = largest(power, count);
      for (size_t& place : kept) place = recovery.lines[place];
      recovery.lines = std::move(kept);
      solve(recovery);
    }
    subtract_columns(measurement_.matrix(), recovery.lines, recovery.amplitudes, recovery.residual);
    recovery.residual_energy = measure(as_floats(recovery.residual)).energy;
    return recovery;
  }

 private:
  void solve(Recovery& recovery) {
    const size_t n = recovery.lines.size();
    system_.reset(n + 1, n + 1);
    measurement_.write_overlaps(recovery.lines, system_);
    for (size_t j = 0; j < n; ++j) system_.set(n, j, std::conj(projected_[recovery.lines[j]]));
    recovery.amplitudes.resize(n);
    solve_hermitian(system_, recovery.amplitudes);
  }

  Measurement& measurement_;
  std::span<const Complex> y_;
  std::vector<Complex> projected_;
  SplitMatrix system_;
};

Recovery nothing_explained(std::span<const Complex> y) {
  return {.residual = {y.begin(), y.end()}, .residual_energy = measure(as_const_floats(y)).energy};
}

/// Iterates from `best`, adding `fresh` candidates each time, until a step leaves over `enough` of the
/// residual.
Recovery iterate(Measurement& measurement, LineFit& fit, Recovery best, size_t sparsity, size_t fresh,
                 double enough) {
  for (int step = 0; step < 24; ++step) {
    const std::span<float> proxy = measurement.proxy(best.residual);
    for (const size_t line : best.lines) proxy[line] = -1;
    std::vector<size_t> merged = largest(proxy, fresh);
    merged.insert(merged.end(), best.lines.begin(), best.lines.end());
    Recovery next = fit.strongest(std::move(merged), sparsity);
    const double left = next.residual_energy / best.residual_energy;
    if (left < 1) best = std::move(next);
    if (!(left < enough)) break;
  }
  return best;
}

double freedom(const Measurement& measurement, const Recovery& recovery) {
  return double(measurement.rows() - recovery.lines.size());
}

/// For an information criterion: a line must earn more than the best of N noise lines would.
double price_of_a_line(const Measurement& measurement) {
  return std::log(double(measurement.lines())) + 2;
}

size_t most_lines(const Measurement& measurement, size_t most) {
  return most == 0 ? measurement.rows() / 3 : std::min(most * measurement.twins(), measurement.rows() / 2);
}

/// Drops the lines that do not stand out of the residual.
Recovery pruned(const Measurement& measurement, LineFit& fit, std::span<const Complex> y, Recovery best) {
  const double energy = measure(as_const_floats(y)).energy;
  while (true) {
    const double least = std::max(best.noise_line(measurement, 0.01), 1e-7 * energy);
    std::vector<size_t> kept;
    for (size_t i = 0; i < best.lines.size(); ++i) {
      if (std::norm(best.amplitudes[i]) > least) kept.push_back(best.lines[i]);
    }
    if (kept.size() == best.lines.size()) return best;
    best = kept.empty() ? nothing_explained(y) : fit.strongest(kept, kept.size());
  }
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
  LineFit fit(measurement, y);
  // Twice the sparsity, as published, while the merged lines stay well short of the measurements.
  return iterate(measurement, fit, nothing_explained(y), sparsity,
                 std::min(2 * sparsity, std::max(sparsity, y.size() / 2 - sparsity) * 3 / 4), 0.98);
}

Recovery recover(Measurement& measurement, std::span<const Complex> y, size_t most) {
  const size_t rows = y.size();
  most = most_lines(measurement, most);
  Recovery best = nothing_explained(y);
  const double energy = best.residual_energy;
  const auto score = [&, price = price_of_a_line(measurement)](const Recovery& recovery) {
    return double(rows) * std::log(recovery.residual_energy / energy + 1e-7) +
           price * double(recovery.lines.size());
  };
  const size_t stride = std::max<size_t>(2, rows / 16);
  LineFit fit(measurement, y);
  Recovery grown = best;
  for (size_t sparsity = 0; sparsity < most && energy > 0;) {
    sparsity = std::min(sparsity + stride, most);
    grown = iterate(measurement, fit, std::move(grown), sparsity, std::min(2 * stride, rows / 4), 0.7);
    if (score(grown) < score(best)) {
      best = grown;
    } else if (grown.residual_energy < 0.15 * energy || score(grown) > score(best) + 0.35 * double(rows)) {
      break;
    }
  }
  return pruned(measurement, fit, y, std::move(best));
}

std::optional<Recovery> follow(Measurement& measurement, std::span<const Complex> y, const Recovery& last,
                               size_t most) {
  // The residual of noise changes by less from frame to frame. One that grew by less hides too few lines to
  // keep all of them from standing out.
  constexpr double most_residual_rise = 1.6;
  LineFit fit(measurement, y);
  Recovery now = last.lines.empty() ? nothing_explained(y) : fit.strongest(last.lines, last.lines.size());
  const double least_share = -std::expm1(-price_of_a_line(measurement) / double(y.size()));
  const std::span<const float> proxy = measurement.proxy(now.residual);
  std::vector<size_t> lines = now.lines;
  if (const auto least = float(least_share * now.residual_energy); measure(proxy).peak > least) {
    for (size_t line = 0; line < proxy.size(); ++line) {
      if (proxy[line] > least && std::ranges::count(now.lines, line) == 0) lines.push_back(line);
    }
    if (lines.size() > most_lines(measurement, most)) return {};
    now = fit.strongest(lines, lines.size());
  }
  if (!(now.residual_energy < most_residual_rise * last.residual_energy)) return {};
  return pruned(measurement, fit, y, std::move(now));
}

}  // namespace mpsense

#include "core/correlator/compressive/measurement.h"

#include <array>
#include <numeric>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/correlator/search/search_kernels.h"
#include "core/dsp/random.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// Up to here all of A^H A is kept, in 8 MB.
constexpr size_t most_tabulated_lines = 1024;

size_t fitted_measurements(FrameShape shape, size_t wanted) {
  constexpr size_t most_template_samples = 1U << 21U;
  const size_t count = std::min(wanted, shape.operands() / 4);
  if (count * shape.samples > most_template_samples)
    throw UsageError("{} measurements of {} bins need too much memory; their product may be {} at most", count,
                     shape.samples, most_template_samples);
  return count;
}

}  // namespace

Measurement::Measurement(FrameShape shape, const CompressiveSettings& settings)
    : shape_(shape),
      picks_(shape.samples),
      overlaps_(shape.samples <= most_tabulated_lines ? shape.samples : 0),
      weights_(shape.samples),
      bank_(2 * fitted_measurements(shape, settings.measurements), shape.operands(), TemplateKind::sinusoid),
      inverse_(shape.samples, Fft::Plan::tuned, Fft::Direction::inverse),
      forward_(shape.samples),
      turned_(shape.samples),
      sum_(shape.samples),
      proxy_(shape.samples) {
  const size_t n = shape.samples;
  Random random(settings.seed);
  std::iota(picks_.begin(), picks_.end(), 0);
  for (size_t i = 0; i < n; ++i) std::swap(picks_[i], picks_[i + random.below(n - i)]);
  picks_.resize(bank_.size() / 2);
  // A real frame meets only a chip's real part, which must not be zero.
  constexpr std::array<Complex, 4> quarter_turns{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
  const Complex lean(shape.real ? phasor(0.125) : 1);
  for (size_t i = 0; i < n; ++i) chips_.push_back(lean * quarter_turns.at(random.below(4)));
  for (const Complex chip : chips_) {
    small_chips_.push_back(chip / float(n));
    back_chips_.push_back(std::conj(chip));
  }
  fill_matrix();

  std::vector<Complex> circle(n);
  for (size_t i = 0; i < n; ++i) circle[i] = Complex(phasor(double(i) / double(n)));
  for (size_t row = 0; row < bank_.size(); ++row) {
    const Complex turn = std::numbers::sqrt2_v<float> * (row % 2 == 0 ? Complex(1, 0) : Complex(0, 1));
    for (size_t i = 0; i < n; ++i) {
      const Complex value = turn * chips_[i] * circle[picks_[row / 2] * i % n];
      if (shape.real) {
        bank_.row(row)[i] = value.real();
      } else {
        as_complex(bank_.row(row))[i] = value;
      }
    }
  }
}

std::vector<Complex> Measurement::measure(Correlator& correlator, std::span<const float> frame) {
  std::vector<Complex> y(rows());
  if (!shape_.real && correlator.sweeps_cheaply()) {
    // A quarter turn of both operands of a cell leaves its output as it was, under any law. So the chips can
    // move from the templates to the frame, and the measurements are then bins of one sweep.
    multiply_complex(as_const_complex(frame), back_chips_, turned_);
    correlator.sweep(as_floats(turned_), sum_);
    for (size_t k = 0; k < y.size(); ++k) y[k] = sum_[picks_[k]];
    return y;
  }
  const auto own = as_floats(std::span(y).first(picks_.size()));
  correlator.correlate(frame, bank_, own);
  scale(own, std::numbers::sqrt2_v<float> / float(twins()), own);
  for (size_t k = picks_.size(); k < y.size(); ++k) y[k] = std::conj(y[k - picks_.size()]);
  return y;
}

void Measurement::fill_matrix() {
  const size_t n = lines();
  std::ranges::transform(small_chips_, forward_.input().begin(), [](Complex chip) { return std::conj(chip); });
  const auto spectrum = forward_.run();
  matrix_.reset(rows(), n);
  for (size_t line = 0; line < n; ++line) {
    for (size_t k = 0; k < picks_.size(); ++k) {
      matrix_.set(k, line, spectrum[(picks_[k] + n - line) % n]);
      if (shape_.real) matrix_.set(picks_.size() + k, line, std::conj(spectrum[(picks_[k] + line) % n]));
    }
    weights_[line] = 1 / inner_product(matrix_, line, line).real();
  }
}

std::span<const Complex> Measurement::overlaps_with(size_t line) {
  std::vector<Complex>& overlaps = overlaps_[line];
  if (overlaps.empty()) {
    std::vector<Complex> column(rows());
    for (size_t k = 0; k < column.size(); ++k) column[k] = matrix_.at(k, line);
    const auto projected = project(column);
    overlaps.assign(projected.begin(), projected.end());
  }
  return overlaps;
}

void Measurement::write_overlaps(std::span<const size_t> chosen, SplitMatrix& overlaps) {
  for (size_t j = 0; j < chosen.size(); ++j) {
    if (overlaps_.empty()) {
      for (size_t i = j; i < chosen.size(); ++i)
        overlaps.set(i, j, inner_product(matrix_, chosen[i], chosen[j]));
    } else {
      const auto all = overlaps_with(chosen[j]);
      for (size_t i = j; i < chosen.size(); ++i) overlaps.set(i, j, all[chosen[i]]);
    }
  }
}

std::span<Complex> Measurement::adjoint(std::span<const Complex> y, bool conjugate) {
  for (size_t k = 0; k < y.size(); ++k) inverse_.input()[picks_[k]] = conjugate ? std::conj(y[k]) : y[k];
  multiply_complex(inverse_.run(), small_chips_, forward_.input());
  return forward_.run();
}

std::span<const Complex> Measurement::project(std::span<const Complex> y) {
  if (!shape_.real) return adjoint(y, false);
  std::ranges::copy(adjoint(y.first(picks_.size()), false), sum_.begin());
  const auto mirrored = adjoint(y.last(picks_.size()), true);
  for (size_t line = 0; line < lines(); ++line)
    sum_[line] += std::conj(mirrored[line == 0 ? 0 : lines() - line]);
  return sum_;
}

std::span<float> Measurement::proxy(std::span<const Complex> y) {
  norms(project(y), proxy_);
  multiply(proxy_, weights_, proxy_);
  return proxy_;
}

}  // namespace mpsense

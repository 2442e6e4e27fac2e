#include "core/correlation/compressive/measurement.h"

#include <array>
#include <numeric>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/random.h"
#include "core/base/vectors.h"

namespace mpsense {
namespace {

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

  std::ranges::transform(chips_, forward_.input().begin(),
                         [&](Complex chip) { return std::conj(chip) / float(n); });
  std::ranges::copy(forward_.run(), std::back_inserter(chip_spectrum_));
  std::vector<Complex> values(rows());
  for (size_t line = 0; line < n; ++line) {
    column(line, values);
    weights_[line] = 1 / mpsense::measure(as_floats(values)).energy;
  }

  for (size_t row = 0; row < bank_.size(); ++row) {
    const Complex turn = std::numbers::sqrt2_v<float> * (row % 2 == 0 ? Complex(1, 0) : Complex(0, 1));
    for (size_t i = 0; i < n; ++i) {
      const Complex value = turn * chips_[i] * Complex(phasor(double(picks_[row / 2] * i % n) / double(n)));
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
    const auto samples = as_const_complex(frame);
    for (size_t i = 0; i < samples.size(); ++i) turned_[i] = samples[i] * std::conj(chips_[i]);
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

void Measurement::column(size_t line, std::span<Complex> out) const {
  const size_t n = lines();
  const auto at = [&](size_t index) { return chip_spectrum_[index < n ? index : index - n]; };
  for (size_t k = 0; k < picks_.size(); ++k) out[k] = at(picks_[k] + n - line);
  for (size_t k = picks_.size(); k < out.size(); ++k) out[k] = std::conj(at(picks_[k - picks_.size()] + line));
}

std::span<Complex> Measurement::adjoint(std::span<const Complex> y, bool conjugate) {
  for (size_t k = 0; k < y.size(); ++k) inverse_.input()[picks_[k]] = conjugate ? std::conj(y[k]) : y[k];
  std::ranges::transform(inverse_.run(), chips_, forward_.input().begin(), std::multiplies());
  return forward_.run();
}

std::span<float> Measurement::proxy(std::span<const Complex> y) {
  std::ranges::copy(adjoint(y.first(picks_.size()), false), sum_.begin());
  if (shape_.real) {
    const auto mirrored = adjoint(y.last(picks_.size()), true);
    for (size_t line = 0; line < lines(); ++line)
      sum_[line] += std::conj(mirrored[line == 0 ? 0 : lines() - line]);
  }
  norms(sum_, proxy_);
  multiply(proxy_, weights_, proxy_);
  return proxy_;
}

}  // namespace mpsense

#include <numeric>

#include "core/correlator/mp/direct_solver.h"
#include "core/correlator/mp/direct_sweep.h"
#include "core/correlator/mp/harmonic_sweep.h"
#include "core/correlator/mp/relu_series.h"
#include "core/dsp/fft.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// Adds values[i] to sums[(multiple * i) mod sums.size()]. Bin k of the sums' FFT then holds what bin
/// multiple * k of the values' own would, so that many harmonics share one FFT.
template <class Value>
void scatter_harmonic(std::span<const Value> values, long multiple, std::span<Complex> sums) {
  const auto size = std::ssize(sums);
  for (long i = 0; i < std::ssize(values);) {
    const long index = (multiple * i % size + size) % size;
    const long end =
        std::min(std::ssize(values), i + 1 + (multiple > 0 ? size - 1 - index : index) / std::abs(multiple));
#pragma GCC unroll 4
    for (long to = index; i < end; ++i, to += multiple) sums[to] += values[i];
  }
}

/// For relu z does not factor out, so every bin's sum of cells is expanded as a parabola around the z of a
/// typical bin. Strong bins lie too far from it, and are solved directly.
class ReluSweep final : public SweepSolver {
 public:
  explicit ReluSweep(const SweepSpec& spec)
      : spec_(spec),
        fft_(spec.shape.period()),
        slope_fft_(spec.shape.period()),
        direct_(spec),
        probe_(spec.shape.operands()),
        series_(spec.shape.operands()),
        even_(spec.shape.samples),
        even_slope_(spec.shape.samples) {
    // A chirp has a template's amplitudes but matches no signal, so its z is that of a typical bin.
    for (size_t i = 0; i < probe_.size(); ++i) {
      probe_[i] = float(spec.amplitude * phasor(squared(double(i)) * std::numbers::phi / 7).real());
    }
  }

  void sweep(std::span<const float> frame, std::span<Complex> out) override {
    if (spec_.shape.samples < 64) {  // too few phases for a series to stand for them
      direct_.sweep(frame, out);
      return;
    }
    const Potentials typical = correlate_direct(frame, probe_, spec_.function, center_);
    center_ = (typical.plus + typical.minus) / 2;
    const auto amplitude = float(spec_.amplitude);
    ReluParabola common = expand_relu(frame, amplitude, float(center_), series_);
    common.value -= float(spec_.function.gamma * pi / spec_.amplitude * double(frame.size()));
    sum_second_harmonic();
    find_relu_roots(common,
                    {.even = as_floats(even_),
                     .even_slope = as_floats(even_slope_),
                     .odd = sum_odd_harmonics(series_.odd, fft_),
                     .odd_slope = sum_odd_harmonics(series_.odd_slopes, slope_fft_)},
                    amplitude, as_floats(out));

    // Where the template has only a few phases, the dropped harmonics fall on the kept ones.
    const size_t period = spec_.shape.period();
    const size_t few_phases_step = period / std::gcd(period, size_t{8});
    for (size_t k = 0; k < out.size(); k += few_phases_step) out[k] = NAN;
    direct_.load(frame);
    for (size_t k = 0; k < out.size(); ++k) {
      if (std::isnan(out[k].real() + out[k].imag())) out[k] = direct_.solve_bin(k);
    }
  }

 private:
  [[nodiscard]] std::span<const float> sum_odd_harmonics(std::span<const Floats> terms, Fft& fft) const {
    const auto input = fft.input();
    spread_operands(terms[0], spec_.shape, input);
    std::ranges::fill(input.subspan(spec_.shape.samples), 0);
    for (size_t i = 1; i < terms.size(); ++i) {
      const long multiple = odd_harmonic_multiple(long(2 * i + 1));
      if (spec_.shape.real) {
        scatter_harmonic<float>(terms[i], multiple, input);
      } else {
        scatter_harmonic<Complex>(as_const_complex(terms[i]), multiple, input);
      }
    }
    return as_floats(fft.run().first(spec_.shape.samples));
  }

  /// The term and its slope are real, and only their cosine transforms count. They share an FFT, whose mirrored
  /// bins part them again.
  void sum_second_harmonic() {
    const Floats& term = series_.second;
    const Floats& slope = series_.second_slope;
    const auto input = fft_.input();
    const size_t n = spec_.shape.samples;
    if (spec_.shape.real) {
      for (size_t i = 0; i < n; ++i) input[i] = {term[i], slope[i]};
      std::ranges::fill(input.subspan(n), 0);
    } else {
      for (size_t i = 0; i < n; ++i)
        input[i] = {term[2 * i] - term[2 * i + 1], slope[2 * i] - slope[2 * i + 1]};
    }
    const auto spectrum = fft_.run();
    const size_t period = spectrum.size();
    // The Q template is a quarter of a turn on, which is half a turn of this harmonic.
    for (size_t k = 0; k < n; ++k) {
      const size_t bin = 2 * k < period ? 2 * k : 2 * k - period;
      const Complex both = 0.5F * (spectrum[bin] + spectrum[bin == 0 ? 0 : period - bin]);
      even_[k] = {both.real(), -both.real()};
      even_slope_[k] = {both.imag(), -both.imag()};
    }
  }

  SweepSpec spec_;
  Fft fft_;
  Fft slope_fft_;
  DirectSweep direct_;
  Floats probe_;
  ReluSeries series_;
  Aligned<Complex> even_;
  Aligned<Complex> even_slope_;
  double center_ = 0;
};

}  // namespace

std::unique_ptr<SweepSolver> make_relu_sweep(const SweepSpec& spec) {
  return std::make_unique<ReluSweep>(spec);
}

}  // namespace mpsense

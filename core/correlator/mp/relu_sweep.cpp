#include <numeric>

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
        second_fft_(spec.shape.period() / std::gcd(spec.shape.period(), size_t{2})),
        direct_(spec),
        series_(spec.shape.operands()),
        even_(spec.shape.samples),
        even_slope_(spec.shape.samples),
        plus_(2 * spec.shape.samples) {}

  void sweep(std::span<const float> frame, std::span<Complex> out) override {
    if (spec_.shape.samples < 64) {  // too few phases for a series to stand for them
      direct_.sweep(frame, out);
      return;
    }
    direct_.load(frame);
    center_ = direct_.typical_z(center_);
    const auto amplitude = float(spec_.amplitude);
    ReluParabola common = expand_relu(frame, amplitude, float(center_), series_);
    common.value -= float(spec_.function.gamma * pi / spec_.amplitude * double(frame.size()));
    sum_second_harmonic();
    find_relu_roots(common,
                    {.even = as_floats(even_),
                     .even_slope = as_floats(even_slope_),
                     .odd = sum_odd_harmonics(series_.odd, fft_),
                     .odd_slope = sum_odd_harmonics(series_.odd_slopes, slope_fft_)},
                    amplitude, as_floats(out), plus_, doubtful_);

    for (const size_t i : doubtful_) solve_directly(i, 0, as_floats(out));
    // Where the template has only four or eight phases, the dropped harmonics fall on the kept ones. They move z
    // by about as much in each bin of one kind.
    const size_t step = spec_.shape.period() / std::gcd(spec_.shape.period(), size_t{8});
    std::array<double, 2> shifts{};
    for (size_t k = 0; k < out.size(); k += step) {
      double& shift = shifts[k / step % 2];
      for (const size_t i : {2 * k, 2 * k + 1}) shift = solve_directly(i, shift, as_floats(out));
    }
  }

 private:
  /// Starts from the parabola's roots plus `shift`, and returns how far the true ones lie from those roots.
  double solve_directly(size_t i, double shift, std::span<float> differences) {
    const bool rooted = std::isfinite(differences[i]);
    const double plus = center_ + (rooted ? plus_[i] : 0);
    const double minus = plus - (rooted ? differences[i] : 0);
    const Potentials z = direct_.solve(i / 2, i % 2 == 1, {plus + shift, minus + shift});
    differences[i] = float(z.difference);
    return (z.plus - plus + z.minus - minus) / 2;
  }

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
    // Only every other bin counts, so a frame of even length is first folded in two.
    const auto input = second_fft_.input();
    const size_t size = input.size();
    const size_t n = spec_.shape.samples;
    std::ranges::fill(input, 0);
    for (size_t first = 0; first < n; first += size) {
      if (spec_.shape.real) {
        for (size_t i = 0; i < size; ++i) input[i] = {term[i], slope[i]};
      } else {
        for (size_t i = 0, at = 2 * first; i < size; ++i, at += 2) input[i] += Complex(term[at] - term[at + 1], slope[at] - slope[at + 1]);
      }
    }
    const auto spectrum = second_fft_.run();
    const size_t step = 2 * size / spec_.shape.period();
    // The Q template is a quarter of a turn on, which is half a turn of this harmonic.
    for (size_t k = 0, bin = 0; k < size; ++k, bin += step) {
      bin -= bin < size ? 0 : size;
      const Complex both = 0.5F * (spectrum[bin] + spectrum[bin == 0 ? 0 : size - bin]);
      even_[k] = {both.real(), -both.real()};
      even_slope_[k] = {both.imag(), -both.imag()};
    }
    std::copy_n(even_.begin(), n - size, even_.begin() + long(size));
    std::copy_n(even_slope_.begin(), n - size, even_slope_.begin() + long(size));
  }

  SweepSpec spec_;
  Fft fft_;
  Fft slope_fft_;
  Fft second_fft_;
  DirectSweep direct_;
  ReluSeries series_;
  Aligned<Complex> even_;
  Aligned<Complex> even_slope_;
  Floats plus_;
  std::vector<size_t> doubtful_;
  double center_ = 0;
};

}  // namespace

std::unique_ptr<SweepSolver> make_relu_sweep(const SweepSpec& spec) {
  return std::make_unique<ReluSweep>(spec);
}

}  // namespace mpsense

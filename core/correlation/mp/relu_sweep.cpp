#include <numeric>

#include "core/base/fft.h"
#include "core/base/vectors.h"
#include "core/correlation/mp/direct_solver.h"
#include "core/correlation/mp/direct_sweep.h"
#include "core/correlation/mp/harmonic_sweep.h"
#include "core/correlation/mp/relu_series.h"

namespace mpsense {
namespace {

/// For relu z does not factor out, so the cells' sum is tabulated for all bins at three values of z and
/// interpolated. Strong bins fall outside those values, and are solved directly.
class ReluSweep final : public SweepSolver {
 public:
  explicit ReluSweep(const SweepSpec& spec)
      : spec_(spec),
        fft_(spec.shape.period()),
        direct_(spec),
        probe_(spec.shape.operands()),
        ones_(spec.shape.operands(), 1),
        harmonic_(spec.shape.samples) {
    for (Floats& coefficients : series_) coefficients.resize(spec.shape.operands());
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
    const double spacing = 0.1 * spec_.amplitude;
    for (const size_t node : {1, 0, 2}) tabulate(frame, center_ + (double(node) - 1) * spacing, node);
    interpolate_roots(outputs_, float(spacing), as_floats(out));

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
  void tabulate(std::span<const float> frame, double z, size_t node) {
    const float share = 1 / float(frame.size());
    expand_relu(frame, float(spec_.amplitude), float(z), series_);
    Floats& even = outputs_.even[node];
    Floats& odd = outputs_.odd[node];
    even.assign(2 * spec_.shape.samples, dot(series_[0], ones_) * share - float(spec_.function.gamma));
    // The highest harmonics are small, and change little with z, so the middle node's serve all three.
    if (node == 1) {
      highest_.assign(even.size(), 0);
      for (long m = 5; m <= long{relu_order}; m += 2) add_odd_harmonic(m, share, highest_);
    }
    odd = highest_;
    for (const long m : {1, 3}) add_odd_harmonic(m, share, odd);
    add_second_harmonic(share, as_complex(even));
  }

  void add_odd_harmonic(long m, float share, Floats& odd) {
    spread_operands(series_[m], spec_.shape, fft_.input());
    const auto spectrum = fft_.run();
    if (m > 1) gather_harmonic(spectrum, odd_harmonic_multiple(m), harmonic_);
    add_scaled(as_floats(m > 1 ? std::span(harmonic_) : spectrum.first(harmonic_.size())), share, odd);
  }

  /// Even harmonics move z+ and z- together, so they reach the difference only at second order, and the
  /// lowest is enough.
  void add_second_harmonic(float share, std::span<Complex> even) {
    const auto input = fft_.input();
    const Floats& c2 = series_[2];
    for (size_t i = 0; i < even.size(); ++i) input[i] = spec_.shape.real ? c2[i] : c2[2 * i] - c2[2 * i + 1];
    gather_harmonic(fft_.run(), 2, harmonic_);
    for (size_t k = 0; k < even.size(); ++k)
      even[k] += share * Complex(harmonic_[k].real(), -harmonic_[k].real());
  }

  SweepSpec spec_;
  Fft fft_;
  DirectSweep direct_;
  Floats probe_;
  Floats ones_;
  Floats highest_;
  ReluSeries series_;
  NodeOutputs outputs_;
  Aligned<Complex> harmonic_;
  double center_ = 0;
};

}  // namespace

std::unique_ptr<SweepSolver> make_relu_sweep(const SweepSpec& spec) {
  return std::make_unique<ReluSweep>(spec);
}

}  // namespace mpsense

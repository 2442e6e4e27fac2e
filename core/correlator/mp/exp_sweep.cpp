#include <bit>

#include "core/correlator/mp/cell_sums.h"
#include "core/correlator/mp/direct_sweep.h"
#include "core/correlator/mp/harmonic_sweep.h"
#include "core/dsp/fft.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// Terms smaller than this share of the result vanish in single precision.
constexpr double negligible = 3e-8;
/// Up to here, three terms of the series give sinh to that share.
constexpr float quintic_sinh_limit = 0.23F;

/// I_m(a) by its series, for a up to 3. std::cyl_bessel_i writes a global, so threads may not share it.
double bessel_i(int m, double a) {
  double term = 1;
  for (int k = 1; k <= m; ++k) term *= a / 2 / k;
  double sum = 0;
  for (int k = 1; k <= 20; ++k) {
    sum += term;
    term *= a * a / 4 / k / (k + m);
  }
  return sum;
}

/// For exp, z+ - z- = 2 atanh(odd / even), where odd sums sinh x sinh y and even sums cosh x cosh y. Over a
/// sinusoid y these are series in the Bessel factors I_m(A), and each needs one FFT.
class ExpSweep final : public SweepSolver {
 public:
  explicit ExpSweep(const SweepSpec& spec)
      : spec_(spec), fft_(spec.shape.period()), direct_(spec), harmonic_(spec.shape.samples) {
    if (spec.shape.real) sinh_.resize(spec.shape.samples);
    for (int m = 0; m < 24; ++m) {
      const double factor = (m == 0 ? 1 : 2) * bessel_i(m, std::min(spec.amplitude, 3.0));
      if (m > 2 && factor < negligible * bessel_[1]) break;
      bessel_.push_back(factor);
    }
  }

  void sweep(std::span<const float> frame, std::span<Complex> out) override {
    const float peak = measure(frame).peak;
    if (peak > 30 || spec_.amplitude > 3) {  // even - odd would cancel
      direct_.sweep(frame, out);
      return;
    }
    const double cosh_excess = sinh_all(frame, peak, spec_.shape.real ? sinh_ : as_floats(fft_.input()));
    if (spec_.shape.real) spread_operands(sinh_, spec_.shape, fft_.input());
    const double mean_even = bessel_[0] * (cosh_excess + double(frame.size()));
    sum_odd_part(1 / mean_even, out);

    // At low drive the even part is the same in every bin of a complex frame, and the ratio is small.
    const double ripple =
        bessel_[2] * (cosh_excess + (spec_.shape.real ? double(frame.size()) : 0)) / mean_even;
    const double largest_ratio = std::min(1.F, peak) * spec_.amplitude;
    if (ripple > negligible) divide_by_even_ripple(frame, mean_even, out);
    if (largest_ratio < 0.08) {
      odd_quintic(as_floats(out), 2, 2.F / 3, 2.F / 5, as_floats(out));
    } else {
      for (float& ratio : as_floats(out)) ratio = 2 * std::atanh(ratio);
    }
  }

  /// At low drive, all but the first and the third harmonic vanish in single precision, and so do the ripple of
  /// the even part and the bend of atanh. That leaves little but one FFT.
  [[nodiscard]] std::optional<HarmonicMix> mix_for(Size size, float drive, float gain) const override {
    const auto operands = double(spec_.shape.operands());
    const double mean_square = squared(drive) * size.energy / operands;
    const double bend = mean_square * squared(spec_.amplitude);
    if (spec_.shape.real || bessel_.size() != 4 || drive * size.peak > quintic_sinh_limit ||
        bend > 3 * negligible || bessel_[2] * mean_square / 2 > negligible)
      return {};
    const float square = drive * drive;
    const double mean_even = bessel_[0] * operands * (1 + mean_square / 2);
    return HarmonicMix{{drive, drive * square * (1.F / 6), drive * square * square * (1.F / 120)},
                       float(bessel_[3] / bessel_[1]),
                       float(squared(2 * gain * bessel_[1] / mean_even))};
  }

  bool sweep_powers(std::span<const float> frame, Size size, float drive, float gain,
                    std::span<float> power) override {
    const auto mix = mix_for(size, drive, gain);
    if (!mix) return false;
    if (fft_.lanes() != nullptr && std::has_single_bit(power.size())) {
      fft_.lanes()->powers(as_const_complex(frame), *mix, power);
      return true;
    }
    const auto [sinh, third, factor] = *mix;
    odd_quintic(frame, sinh[0], sinh[1], sinh[2], as_floats(fft_.input()));
    const auto spectrum = fft_.run();
    gather_harmonic(spectrum, odd_harmonic_multiple(3), harmonic_);
    const size_t negative = power.size() / 2;
    norms_of_sum(spectrum.last(negative), std::span(harmonic_).last(negative), third, factor,
                 power.first(negative));
    norms_of_sum(spectrum, harmonic_, third, factor, power.subspan(negative));
    return true;
  }

 private:
  void sum_odd_part(double factor, std::span<Complex> out) {
    const auto spectrum = fft_.run();
    scale(as_floats(spectrum.first(out.size())), float(bessel_[1] * factor), as_floats(out));
    for (long m = 3; m < std::ssize(bessel_); m += 2) {
      gather_harmonic(spectrum, odd_harmonic_multiple(m), harmonic_);
      add_scaled(as_floats(harmonic_), float(bessel_[m] * factor), as_floats(out));
    }
  }

  /// Harmonics 4, 8, ... see cosh(Re x) + cosh(Im x), and 2, 6, ... their difference. Both are real, so they
  /// share one FFT, and the mirrored bin parts them again.
  void divide_by_even_ripple(std::span<const float> frame, double mean_even, std::span<Complex> out) {
    const auto input = fft_.input();
    for (size_t i = 0; i < spec_.shape.samples; ++i) {
      const float re = std::sqrt(1 + input[i].real() * input[i].real());
      const float im = frame.size() == out.size() ? 0 : std::sqrt(1 + input[i].imag() * input[i].imag());
      input[i] = {re + im, re - im};
    }
    const auto spectrum = fft_.run();
    even_.assign(out.size(), Complex(1, 1));
    for (long m = 2; m < std::ssize(bessel_); m += 2) {
      const auto weight = static_cast<float>(bessel_[m] / mean_even / 2);
      for (const long multiple : {m, -m}) {
        gather_harmonic(spectrum, multiple, harmonic_);
        for (size_t k = 0; k < out.size(); ++k) {
          const Complex h = harmonic_[k];
          even_[k] += weight * (m % 4 == 0 ? Complex(h.real(), h.real()) : Complex(h.imag(), -h.imag()));
        }
      }
    }
    for (size_t i = 0; i < 2 * out.size(); ++i) as_floats(out)[i] /= as_floats(even_)[i];
  }

  SweepSpec spec_;
  Fft fft_;
  DirectSweep direct_;
  std::vector<double> bessel_;  ///< The weight of each harmonic that matters.
  Floats sinh_;
  Aligned<Complex> harmonic_;
  Aligned<Complex> even_;
};

}  // namespace

std::unique_ptr<SweepSolver> make_exp_sweep(const SweepSpec& spec) {
  return std::make_unique<ExpSweep>(spec);
}

}  // namespace mpsense

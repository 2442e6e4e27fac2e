#include <numeric>

#include "core/correlator/mp/direct_sweep.h"
#include "core/correlator/mp/harmonic_sweep.h"
#include "core/correlator/mp/relu_series.h"
#include "core/dsp/fft.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// Puts operand i of harmonic m's terms at m i, so that bin k of one FFT holds what bin m k of each harmonic's
/// own would. It adds up the first `Count` odd harmonics.
template <size_t Count>
class HarmonicSum {
 public:
  explicit HarmonicSum(FrameShape shape) : shape_(shape), fft_(shape.period()) {
    const auto size = long(shape.period());
    // Where no two operands fall on one place, it is quicker to fetch them.
    if (shape.real || std::gcd(size, 3 * 5 * 7) > 1) return;
    sources_.resize(shape.samples);
    for (long i = 0; i < size; ++i) {
      for (size_t h = 1; h < Count; ++h) sources_[place(h, i)][h - 1] = uint32_t(i);
    }
  }

  [[nodiscard]] std::span<const float> run(const std::array<Floats, Count>& terms) {
    const auto input = fft_.input();
    std::array<const Complex*, Count> values{};
    for (size_t h = 0; h < Count; ++h) values[h] = as_const_complex(terms[h]).data();
    const auto* source = sources_.data();
    for (size_t i = 0, count = sources_.size(); i < count; ++i) {
      Complex sum = values[0][i];
      for (size_t h = 1; h < Count; ++h) sum += values[h][source[i][h - 1]];
      input[i] = sum;
    }
    if (sources_.empty()) scatter(terms, input);
    return as_floats(fft_.run().first(shape_.samples));
  }

 private:
  [[nodiscard]] long place(size_t h, long i) const {
    const auto size = long(shape_.period());
    return (odd_harmonic_multiple(long(2 * h + 1)) * i % size + size) % size;
  }

  void scatter(const std::array<Floats, Count>& terms, std::span<Complex> input) const {
    std::ranges::fill(input, 0);
    const auto size = std::ssize(input);
    for (size_t h = 0; h < Count; ++h) {
      const long step = place(h, 1);
      for (long i = 0, at = 0; i < long(shape_.samples); ++i, at += at + step < size ? step : step - size)
        input[at] += shape_.real ? Complex(terms[h][i]) : as_const_complex(terms[h])[i];
    }
  }

  FrameShape shape_;
  Fft fft_;
  std::vector<std::array<uint32_t, Count - 1>> sources_;
};

/// For relu z does not factor out, so every bin's sum of cells is expanded as a parabola around the z of a
/// typical bin. Strong bins lie too far from it, and are solved directly.
class ReluSweep final : public SweepSolver {
 public:
  explicit ReluSweep(const SweepSpec& spec)
      : spec_(spec),
        odd_(spec.shape),
        odd_slopes_(spec.shape),
        second_fft_(spec.shape.period() / std::gcd(spec.shape.period(), size_t{2})),
        direct_(spec),
        series_(spec.shape.operands()),
        even_(spec.shape.samples),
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
                     .odd = odd_.run(series_.odd),
                     .odd_slope = odd_slopes_.run(series_.odd_slopes)},
                    amplitude, as_floats(out), plus_, doubtful_);

    for (const size_t i : doubtful_) solve_directly(i, 0, as_floats(out));
    for (const bool odd : {false, true}) solve_few_phases(odd, as_floats(out));
  }

 private:
  /// Where a template has only four phases, or with `odd` eight, the dropped harmonics fall on the kept ones.
  /// They move z by about as much in each such bin, and in each frame.
  void solve_few_phases(bool odd, std::span<float> differences) {
    // A step that is no longer than this share of the amplitude errs less than the series does elsewhere.
    constexpr double longest_step = 0.04;
    const size_t apart = spec_.shape.period() / std::gcd(spec_.shape.period(), size_t{8});
    double& shift = shifts_[size_t(odd)];
    const double start = center_ + shift;
    const auto near = direct_.few_phases_near(start, odd);
    const auto is_close = [&](double z) { return std::abs(z - start) < longest_step * spec_.amplitude; };
    for (size_t k = odd ? apart : 0, done = 0; k < spec_.shape.samples; k += 2 * apart) {
      for (const size_t i : {2 * k, 2 * k + 1}) {
        const Potentials z = near ? (*near)[done++] : Potentials{NAN};
        if (is_close(z.plus) && is_close(z.minus)) {
          differences[i] = float(z.difference);
          shift = (z.plus + z.minus) / 2 - center_;
        } else {
          shift = solve_directly(i, shift, differences);
        }
      }
    }
  }

  /// Starts from the parabola's roots plus `shift`, and returns how far the true ones lie from those roots.
  double solve_directly(size_t i, double shift, std::span<float> differences) {
    // A very strong bin's parabola has no roots, or wild ones.
    const bool rooted = std::abs(plus_[i]) + std::abs(differences[i]) < 4 * spec_.amplitude;
    const double plus = center_ + (rooted ? plus_[i] : 0);
    const double minus = plus - (rooted ? differences[i] : 0);
    const Potentials z = direct_.solve(i / 2, i % 2 == 1, {plus + shift, minus + shift});
    differences[i] = float(z.difference);
    return (z.plus - plus + z.minus - minus) / 2;
  }

  /// The term and its slope are real, and only their cosine transforms count. They share an FFT, whose mirrored
  /// bins part them again.
  void sum_second_harmonic() {
    // Only every other bin counts, so an even period takes a transform of half its length.
    const auto input = second_fft_.input();
    const size_t size = input.size();
    if (spec_.shape.real) {
      for (size_t i = 0; i < size; ++i) input[i] = {series_.second[i], series_.second_slope[i]};
    } else {
      pair_second_harmonic(series_, input);
    }
    const auto spectrum = second_fft_.run();
    const size_t step = 2 * size / spec_.shape.period();
    even_[0] = spectrum[0];
    for (size_t k = 1; 2 * k <= size; ++k)
      even_[k] = even_[size - k] = 0.5F * (spectrum[step * k] + spectrum[size - step * k]);
    std::copy_n(even_.begin(), even_.size() - size, even_.begin() + long(size));
  }

  SweepSpec spec_;
  HarmonicSum<4> odd_;
  HarmonicSum<2> odd_slopes_;
  Fft second_fft_;
  DirectSweep direct_;
  ReluSeries series_;
  Aligned<Complex> even_;
  Floats plus_;
  std::vector<size_t> doubtful_;
  double center_ = 0;
  std::array<double, 2> shifts_{};
};

}  // namespace

std::unique_ptr<SweepSolver> make_relu_sweep(const SweepSpec& spec) {
  return std::make_unique<ReluSweep>(spec);
}

}  // namespace mpsense

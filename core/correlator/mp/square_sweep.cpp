#include "core/correlator/mp/direct_sweep.h"
#include "core/correlator/mp/harmonic_sweep.h"
#include "core/dsp/fft.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// While every cell conducts, z = -sqrt(gamma / 2 - mean(u^2)), and mean(u^2) needs only one FFT.
class SquareSweep final : public SweepSolver {
 public:
  explicit SquareSweep(const SweepSpec& spec) : spec_(spec), fft_(spec.shape.period()), direct_(spec) {}

  void sweep(std::span<const float> frame, std::span<Complex> out) override {
    const Size size = measure(frame);
    const auto n = static_cast<double>(frame.size());
    const double amplitude = spec_.amplitude;
    const double largest_power = squared(std::sqrt(size.energy / n) + amplitude);
    if (squared(size.peak + amplitude) > spec_.function.gamma / 2 - largest_power) {
      direct_.sweep(frame, out);
      return;
    }
    spread_operands(frame, spec_.shape, fft_.input());
    const auto values = as_floats(out);
    scale(as_floats(fft_.run().first(out.size())), float(2 * amplitude / n), values);

    // Each template's mean square is A^2 / 2, but for the real frame's bin 0: I is constant and Q is zero.
    const auto room = static_cast<float>(spec_.function.gamma / 2 - size.energy / n - squared(amplitude) / 2);
    const float first_cross = values[0];
    for (float& cross : values) cross = difference(room, cross);
    if (spec_.shape.real) values[0] = difference(room - float(squared(amplitude) / 2), first_cross);
  }

 private:
  /// sqrt(room + cross) - sqrt(room - cross), without the cancellation.
  static float difference(float room, float cross) {
    return 2 * cross / (std::sqrt(room + cross) + std::sqrt(room - cross));
  }

  SweepSpec spec_;
  Fft fft_;
  DirectSweep direct_;
};

}  // namespace

std::unique_ptr<SweepSolver> make_square_sweep(const SweepSpec& spec) {
  return std::make_unique<SquareSweep>(spec);
}

}  // namespace mpsense

#pragma once

#include <memory>
#include <span>

#include "core/base/numbers.h"
#include "core/correlator/mp/law.h"
#include "core/dsp/frame_shape.h"
#include "core/dsp/lane_fft.h"

namespace mpsense {

/// `automatic` is the harmonic solver, which hands to the direct one whatever it cannot do accurately.
enum class Solver { automatic, direct, reference };

struct SweepSpec {
  FrameShape shape;
  MpFunction function;
  double amplitude = 1;  ///< A in the I template A exp(j 2 pi k i / period); the Q template is j times that.
};

/// Correlates a frame with every sinusoid template. One thread an object.
class SweepSolver {
 public:
  virtual ~SweepSolver() = default;
  /// Writes z+ - z- of the I and the Q template, as the real and imaginary part of out[k].
  virtual void sweep(std::span<const float> frame, std::span<Complex> out) = 0;
  /// Writes the squared magnitudes of that times `gain`, for `drive` times the frame, in rising frequency.
  /// `size` is the frame's own. Returns false when the solver has no quicker way to them than a sweep.
  [[nodiscard]] virtual bool sweep_powers(std::span<const float> /*frame*/, Size /*size*/, float /*drive*/,
                                          float /*gain*/, std::span<float> /*power*/) {
    return false;
  }
  /// The arithmetic by which it would, if there is so little that several frames can share it.
  [[nodiscard]] virtual std::optional<HarmonicMix> mix_for(Size /*size*/, float /*drive*/,
                                                           float /*gain*/) const {
    return {};
  }
};

[[nodiscard]] std::unique_ptr<SweepSolver> make_sweep_solver(const SweepSpec& spec, Solver solver);

/// Makes the sinusoid templates from one table.
class SinusoidTemplates {
 public:
  SinusoidTemplates(FrameShape shape, double amplitude);
  /// Writes the operands of template k.
  void fill(size_t k, bool quadrature, std::span<float> operands) const;

 private:
  FrameShape shape_;
  std::vector<Complex> circle_;
};

}  // namespace mpsense

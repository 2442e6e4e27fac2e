#include "core/correlator/mp/sweep_solver.h"

#include "core/correlator/mp/direct_sweep.h"
#include "core/correlator/mp/harmonic_sweep.h"
#include "core/correlator/mp/reference_solver.h"

namespace mpsense {
namespace {

class ReferenceSweep final : public SweepSolver {
 public:
  explicit ReferenceSweep(const SweepSpec& spec)
      : function_(spec.function), templates_(spec.shape, spec.amplitude) {}

  void sweep(std::span<const float> frame, std::span<Complex> out) override {
    std::vector<float> operands(frame.size());
    const auto solve = [&](size_t k, bool quadrature) {
      templates_.fill(k, quadrature, operands);
      return static_cast<float>(correlate_reference(frame, operands, function_).difference);
    };
    for (size_t k = 0; k < out.size(); ++k) out[k] = {solve(k, false), solve(k, true)};
  }

 private:
  MpFunction function_;
  SinusoidTemplates templates_;
};

}  // namespace

SinusoidTemplates::SinusoidTemplates(FrameShape shape, double amplitude)
    : shape_(shape), circle_(shape.period()) {
  for (size_t i = 0; i < circle_.size(); ++i)
    circle_[i] = Complex(amplitude * phasor(double(i) / double(circle_.size())));
}

void SinusoidTemplates::fill(size_t k, bool quadrature, std::span<float> operands) const {
  size_t phase = 0;
  for (size_t i = 0; i < shape_.samples; ++i) {
    const Complex point = circle_[phase];
    const Complex value = quadrature ? Complex(-point.imag(), point.real()) : point;
    if (shape_.real) {
      operands[i] = value.real();
    } else {
      as_complex(operands)[i] = value;
    }
    phase += k;
    if (phase >= circle_.size()) phase -= circle_.size();
  }
}

std::unique_ptr<SweepSolver> make_sweep_solver(const SweepSpec& spec, Solver solver) {
  if (solver == Solver::reference) return std::make_unique<ReferenceSweep>(spec);
  if (solver == Solver::direct) return std::make_unique<DirectSweep>(spec);
  if (spec.function.law == Law::exp) return make_exp_sweep(spec);
  return spec.function.law == Law::square ? make_square_sweep(spec) : make_relu_sweep(spec);
}

}  // namespace mpsense

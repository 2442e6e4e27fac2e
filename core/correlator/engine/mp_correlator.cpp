#include "core/correlator/engine/mp_correlator.h"

#include <map>

#include "core/base/error.h"
#include "core/correlator/engine/calibration.h"
#include "core/correlator/mp/direct_solver.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// G depends on the operands' distribution, not on their number, so short frames serve to measure it.
constexpr size_t calibration_samples = 512;

class MpCorrelator final : public Correlator {
 public:
  MpCorrelator(FrameShape shape, const MpSettings& settings, double spur_free_db)
      : shape_(shape),
        settings_(settings),
        spur_free_db_(spur_free_db),
        x_(shape.operands()),
        y_(shape.operands()) {}

  [[nodiscard]] FrameShape shape() const override { return shape_; }

  void sweep(std::span<const float> frame, std::span<Complex> out) override {
    prepare_sweeps();
    const double rms = drive(frame);
    solver_->sweep(x_, out);
    // A correlation R with a template of amplitude sqrt(2) is a tone of amplitude sqrt(2) R rms.
    const double gain = std::numbers::sqrt2 * rms;
    const auto& c = sweep_inverse_.coefficients;
    if (c[3] == 0) {
      scale(as_floats(out), float(gain * c[1] / sweep_inverse_.scale), as_floats(out));
    } else {
      scale(as_floats(out), float(1 / sweep_inverse_.scale), as_floats(out));
      odd_quintic(as_floats(out), float(gain * c[1]), float(gain * c[3]), float(gain * c[5]), as_floats(out));
    }
  }

  bool sweep_powers(std::span<const float> frame, Size size, std::span<float> power) override {
    const auto scales = scales_for(size);
    return scales && solver_->sweep_powers(frame, size, scales->drive, scales->gain, power);
  }

  [[nodiscard]] std::optional<HarmonicMix> mix_for(Size size) override {
    const auto scales = scales_for(size);
    return scales ? solver_->mix_for(size, scales->drive, scales->gain) : std::nullopt;
  }

  [[nodiscard]] bool sweeps_cheaply() const override { return settings_.solver == Solver::automatic; }

  void correlate(std::span<const float> frame, const TemplateBank& bank, std::span<float> out) override {
    if (!inverses_.contains(bank.kind())) inverses_[bank.kind()] = inverse_for(bank.kind(), false);
    const Polynomial& inverse = inverses_[bank.kind()];
    const double rms = drive(frame);
    for (size_t i = 0; i < bank.size(); ++i) {
      if (settings_.drive != 1) scale(bank.row(i), float(settings_.drive), y_);
      out[i] = static_cast<float>(rms * inverse(solve(x_, settings_.drive != 1 ? y_ : bank.row(i))));
    }
  }

  double respond(std::span<const float> x, std::span<const float> y) override {
    Floats driven_x(x.size());
    Floats driven_y(y.size());
    scale(x, float(settings_.drive), driven_x);
    scale(y, float(settings_.drive), driven_y);
    return solve(driven_x, driven_y);
  }

  [[nodiscard]] double spur_free_db() const override { return spur_free_db_; }
  [[nodiscard]] std::unique_ptr<StreamCorrelator> streams() const override {
    return make_mp_streams(settings_.function, settings_.drive);
  }
  [[nodiscard]] std::unique_ptr<Correlator> clone() const override {
    return std::make_unique<MpCorrelator>(shape_, settings_, spur_free_db_);
  }

 private:
  struct Scales {
    float drive = 0;
    float gain = 0;
  };

  /// For a frame on its way into the solver, and for the outputs, where their calibration is linear.
  std::optional<Scales> scales_for(Size size) {
    prepare_sweeps();
    const double rms = std::sqrt(size.energy / double(shape_.operands()));
    const auto& c = sweep_inverse_.coefficients;
    // The powers of the factor that drives a frame must stay within a float's range.
    const double factor = settings_.drive / rms;
    if (!(c[3] == 0 && factor > 1e-7 && factor < 1e7)) return {};
    return Scales{float(factor), float(std::numbers::sqrt2 * rms * c[1] / sweep_inverse_.scale)};
  }

  void prepare_sweeps() {
    if (solver_) return;
    solver_ = make_sweep_solver({shape_, settings_.function, std::numbers::sqrt2 * settings_.drive},
                                settings_.solver);
    sweep_inverse_ = inverse_for(TemplateKind::sinusoid, true);
  }

  /// Scales the frame to the drive, into x_, and returns the RMS that it had.
  double drive(std::span<const float> frame) {
    const double rms = std::sqrt(measure(frame).energy / double(frame.size()));
    scale(frame, rms > 0 ? float(settings_.drive / rms) : 0, x_);
    return rms;
  }

  double solve(std::span<const float> x, std::span<const float> y) {
    const Potentials z = correlate_direct(x, y, settings_.function, guess_);
    guess_ = (z.plus + z.minus) / 2;
    return z.difference;
  }

  /// The inverse of G, from z+ - z- to the correlation of two vectors of RMS 1.
  Polynomial inverse_for(TemplateKind kind, bool windowed) {
    const auto [law, gamma] = settings_.function;
    const double power = squared(settings_.drive);
    if (law == Law::exp && settings_.drive <= 0.05) return {{0, 1, 0, 0, 0, 0}, 2 * power};
    if (const double room = gamma / 2 - 2 * power; law == Law::square && room > 100 * power) {
      // Every cell conducts, so R power = (d / 2) sqrt(room - d^2 / 4); this is its series in d / sqrt(room).
      const double c1 = room / 2 / power;
      return {{0, c1, 0, -c1 / 8, 0, -c1 / 128}, std::sqrt(room)};
    }
    const auto points = measure_template_in_noise([this](auto x, auto y) { return respond(x, y); },
                                                  {calibration_samples, shape_.real}, kind, windowed);
    Polynomial inverse = points.fit_inverse(5, Powers::odd);
    if (!(points.error_db(inverse) < -15)) {
      throw UsageError(
          "at gamma {} and drive {} the {} law's output does not follow the correlation; "
          "change --gamma or --drive, or leave them out",
          gamma, settings_.drive, law_name(law));
    }
    return inverse;
  }

  FrameShape shape_;
  MpSettings settings_;
  double spur_free_db_;
  std::unique_ptr<SweepSolver> solver_;
  Polynomial sweep_inverse_;
  std::map<TemplateKind, Polynomial> inverses_;
  Floats x_;
  Floats y_;
  double guess_ = 0;
};

}  // namespace

MpSettings default_mp_settings(Law law) {
  if (law == Law::square) return {{law, 64}, 0.25};
  if (law == Law::relu) return {{law, 0.3}, 1};
  return {{law, 1}, 0.01};
}

std::unique_ptr<Correlator> make_mp_correlator(FrameShape shape, const MpSettings& settings) {
  MpSettings probe_settings = settings;
  if (settings.solver == Solver::reference) probe_settings.solver = Solver::direct;
  MpCorrelator probe({256, shape.real}, probe_settings, 0);
  return std::make_unique<MpCorrelator>(shape, settings,
                                        std::max(0.0, measure_spur_free_db(probe) - spur_margin_db));
}

}  // namespace mpsense

#include "core/correlator/engine/stream_correlator.h"

#include "core/correlator/mp/direct_solver.h"
#include "core/correlator/mp/stream_cells.h"
#include "core/dsp/brief_values.h"
#include "core/dsp/random.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// Enough operands to know the resting potential and the gain to about 1%.
constexpr size_t stream_calibration_operands = 1U << 15U;
/// A Gaussian sum of two operands of RMS 1 stays within this, so a knee beyond it is never reached.
constexpr double largest_operand_sum = 7;

class CellStreams final : public StreamCorrelator {
 public:
  CellStreams() = default;

  CellStreams(MpFunction function, double drive) {
    Random random(4);
    Floats x(stream_calibration_operands);
    Floats y(x.size());
    // The parts of a sample of unit power have an RMS of sqrt(1/2).
    const double step = drive * std::numbers::sqrt2;
    if (function.law == Law::exp) {
      // Operands are sinh(step v) / step. Its series is cut where single precision no longer shows it.
      if (step > 1e-3) sinh_step_ = float(step);
    } else {
      random.fill_normal(x, float(drive));
      random.fill_normal(y, float(drive));
      const Potentials rest = correlate_direct(x, y, function);
      const double z = (rest.plus + rest.minus) / 2;
      using enum CellResponse::Shape;
      response_ = {function.law == Law::relu ? relu : square, float(std::abs(z) / step), z < 0 ? 2.F : 0.F,
                   z < 0 ? -1.F : 1.F};
      if (function.law == Law::square && z < -largest_operand_sum * drive) response_ = {};
    }
    if (response_.shape != CellResponse::Shape::product || step > small_step) calibrate(random, x, y);
  }

  void drive(std::span<float> parts) const override {
    if (sinh_step_ > small_step) {
      for (float& part : parts) part = std::sinh(sinh_step_ * part) / sinh_step_;
    } else if (sinh_step_ > 0) {
      const float square = sinh_step_ * sinh_step_;
      odd_quintic(parts, 1, square / 6, square * square / 120, parts);
    }
  }

  void correlate(Planes x, Planes y, Complex turn, bool adds, std::span<Complex> cells) const override {
    cell_responses(response_, x, y, turn / gain_, adds, cells);
  }

 private:
  /// Up to here, three terms of the series of sinh are enough, and its gain is 1.
  static constexpr float small_step = 0.1F;

  /// Measures the gain at a weak correlation. Taking it with both signs cancels most of the noise.
  void calibrate(Random& random, Floats& x, Floats& noise) {
    constexpr float correlation = 0.2F;
    const float sigma = std::sqrt(0.5F);
    random.fill_normal(x, sigma);
    random.fill_normal(noise, sigma * std::sqrt(1 - correlation * correlation));
    const StreamOperands first(as_complex(x), 1, *this);
    std::vector<Complex> cells(x.size() / 2 / cell);
    for (const float sign : {1.F, -1.F}) {
      Floats y = noise;
      add_scaled(x, sign * correlation, y);
      correlate(first.planes(), StreamOperands(as_complex(y), 1, *this).planes(), sign, true, cells);
    }
    double sum = 0;
    for (const Complex value : cells) sum += value.real();
    gain_ = float(std::max(1e-20, sum / (correlation * double(x.size()))));
  }

  CellResponse response_;
  float sinh_step_ = 0;
  float gain_ = 1;
};

}  // namespace

StreamOperands::StreamOperands(std::span<const Complex> samples, float gain, const StreamCorrelator& correlator)
    : counts_(2 * samples.size()) {
  Scratch<float> parts(counts_.size());
  split_and_limit(samples, {&gain, 1}, 0, HUGE_VALF, parts, std::span(parts).last(samples.size()));
  correlator.drive(parts);
  unit_ = std::max(measure(parts).peak, 1e-10F) / Planes::most_counts;
  round_to_counts(parts, 1 / unit_, counts_);
}

std::unique_ptr<StreamCorrelator> make_plain_streams() {
  return std::make_unique<CellStreams>();
}

std::unique_ptr<StreamCorrelator> make_mp_streams(MpFunction function, double drive) {
  return std::make_unique<CellStreams>(function, drive);
}

}  // namespace mpsense

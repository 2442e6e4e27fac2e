#include "core/correlator/engine/calibration.h"

#include "core/dsp/vectors.h"
#include "core/dsp/window.h"

namespace mpsense {
namespace {

/// Adds a tone of amplitude sqrt(2), and so of RMS 1 per operand.
void add_tone(FrameShape shape, double cycles_per_sample, double turns, std::span<float> operands) {
  auto value = std::numbers::sqrt2 * phasor(turns);
  const auto step = phasor(cycles_per_sample);
  for (size_t i = 0; i < shape.samples; ++i, value *= step) {
    if (shape.real) {
      operands[i] += static_cast<float>(value.real());
    } else {
      as_complex(operands)[i] += Complex(value);
    }
  }
}

void fill_template(FrameShape shape, TemplateKind kind, Random& random, std::span<float> operands) {
  std::ranges::fill(operands, 0.F);
  if (kind == TemplateKind::sinusoid) add_tone(shape, random.uniform(0.05, 0.45), random.uniform(), operands);
  if (kind == TemplateKind::binary) std::ranges::generate(operands, [&] { return random.sign(); });
  if (kind == TemplateKind::gaussian) random.fill_normal(operands);
}

}  // namespace

double TransferPoints::error_db(const Polynomial& inverse) const {
  double sum = 0;
  for (size_t i = 0; i < output.size(); ++i) sum += squared(inverse(output[i]) - correlation[i]);
  return to_db(sum / double(output.size()));
}

double normalize(std::span<float> values) {
  const double rms = std::sqrt(measure(values).energy / double(values.size()));
  if (rms > 0) scale(values, float(1 / rms), values);
  return rms;
}

TransferPoints measure_template_in_noise(const Response& response, FrameShape shape, TemplateKind kind,
                                         bool windowed, size_t count) {
  Random random(1);
  const Floats window = make_window(shape);
  Floats x(shape.operands());
  Floats y(shape.operands());
  TransferPoints points;
  for (size_t i = 0; i < count; ++i) {
    const double share = 2 * (double(i) + 0.5) / double(count) - 1;
    fill_template(shape, kind, random, y);
    random.fill_normal(x, float(std::sqrt(1 - share * share)));
    add_scaled(y, float(share), x);
    if (windowed) multiply(x, window, x);
    normalize(x);
    points.output.push_back(response(x, y));
    points.correlation.push_back(dot(x, y) / double(x.size()));
  }
  return points;
}

TransferPoints measure_phase_sweep(const Response& response, size_t operands, size_t count, Random& random) {
  TransferPoints points;
  // A whole, odd number of cycles leaves no error from the finite length, and gives every cell its own phase.
  const double cycles_per_sample = double(operands / 10 | 1U) / double(operands);
  for (size_t i = 0; i < count; ++i) {
    const double start = random.uniform();
    const double lag = 0.5 * double(i) / double(count - 1);
    Floats x(operands);
    Floats y(operands);
    add_tone({operands, true}, cycles_per_sample, start, x);
    add_tone({operands, true}, cycles_per_sample, start + lag, y);
    points.output.push_back(response(x, y));
    points.correlation.push_back(phasor(lag).real());
  }
  return points;
}

void fill_correlated(double correlation, Random& random, std::span<float> x, std::span<float> y) {
  random.fill_normal(x);
  random.fill_normal(y, float(std::sqrt(1 - squared(correlation))));
  add_scaled(x, float(correlation), y);
}

TransferPoints measure_random_pairs(const Response& response, size_t operands, size_t count, Random& random) {
  TransferPoints points;
  Floats x(operands);
  Floats y(operands);
  for (size_t i = 0; i < count; ++i) {
    points.correlation.push_back(random.uniform(-1, 1));
    fill_correlated(points.correlation.back(), random, x, y);
    points.output.push_back(response(x, y));
  }
  return points;
}

double measure_spur_free_db(Correlator& correlator, size_t frames) {
  const FrameShape shape = correlator.shape();
  const auto bins = static_cast<double>(shape.samples);
  const double lobe_bins = shape.real ? 9 : 4.5;
  const Floats window = make_window(shape);
  Random random(2);
  std::vector<Complex> spectrum(shape.samples);
  double worst = 0;
  for (size_t frame_index = 0; frame_index < frames; ++frame_index) {
    Floats frame(shape.operands());
    std::vector<double> tones(1 + frame_index % 3);
    for (double& bin : tones) {
      bin = random.uniform(0.1, 0.9) * bins;
      if (frame_index % 2 == 0) bin = std::round(bin);  // on the grid, a ghost's power falls in one bin
      add_tone(shape, bin / double(shape.period()), random.uniform(), frame);
    }
    multiply(frame, window, frame);
    correlator.sweep(frame, spectrum);
    double peak = 0;
    double ghost = 0;
    for (size_t k = 0; k < spectrum.size(); ++k) {
      const bool on_tone =
          std::ranges::any_of(tones, [&](double bin) { return std::abs(double(k) - bin) <= lobe_bins; });
      double& strongest = on_tone ? peak : ghost;
      strongest = std::max<double>(strongest, std::norm(spectrum[k]));
    }
    worst = std::max(worst, ghost / peak);
  }
  return std::min(window_sidelobe_db, -to_db(worst));
}

}  // namespace mpsense

#include <map>

#include "app/api/boundary.h"
#include "app/api/conversions.h"
#include "app/sensor/backends.h"
#include "app/sensor/unused_options.h"
#include "core/correlator/compressive/cosamp.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// Sums of squares must stay within a float.
constexpr float most_frame_energy = 1e30F;

/// A copy that lies as the kernels need.
Floats operands_of(v1::Correlator::Samples samples, FrameShape shape) {
  if (samples.size() != shape.samples)
    throw UsageError("this correlator takes {} samples at a time, not {}", shape.samples, samples.size());
  const std::span<const float> parts = as_const_floats(samples);
  Floats operands(parts.begin(), parts.end());
  if (!(measure(operands).energy < most_frame_energy))
    throw UsageError("the samples hold NaN, infinite or absurdly large values");
  return operands;
}

TemplateKind kind_of(std::span<const float> operands) {
  const auto like_the_first = [&](float value) { return std::abs(value) == std::abs(operands[0]); };
  return std::ranges::all_of(operands, like_the_first) ? TemplateKind::binary : TemplateKind::gaussian;
}

}  // namespace

struct v1::Correlator::State {
  std::unique_ptr<mpsense::Correlator> backend;
  std::optional<Measurement> measurement;   ///< The last one that was used, since making one is slow.
  std::pair<size_t, size_t> measured_with;  ///< Its number of measurements, and its seed.
};

v1::Correlator::Correlator(std::unique_ptr<State> state) : state_(std::move(state)) {}
v1::Correlator::Correlator(Correlator&& other) noexcept = default;
v1::Correlator& v1::Correlator::operator=(Correlator&& other) noexcept = default;
v1::Correlator::~Correlator() = default;

size_t v1::Correlator::size() const {
  return state_->backend->shape().samples;
}

double v1::Correlator::spur_free_db() const {
  return state_->backend->spur_free_db();
}

std::vector<Complex> v1::Correlator::sweep(Samples frame) {
  return with_public_errors([&] {
    std::vector<Complex> amplitudes(size());
    state_->backend->sweep(operands_of(frame, state_->backend->shape()), amplitudes);
    return amplitudes;
  });
}

Complex v1::Correlator::correlate(Samples frame, Samples pattern) {
  return with_public_errors([&] {
    const FrameShape shape = state_->backend->shape();
    const Floats x = operands_of(frame, shape);
    const Floats y = operands_of(pattern, shape);
    const float rms = std::sqrt(measure(y).energy / float(y.size()));
    if (rms == 0) return Complex();
    // One row gives the real part, and the same row turned by a quarter gives the imaginary part.
    TemplateBank bank(2, shape.operands(), kind_of(y));
    std::ranges::transform(pattern, as_complex(bank.row(0)).begin(),
                           [&](Complex value) { return value / rms; });
    std::ranges::transform(pattern, as_complex(bank.row(1)).begin(),
                           [&](Complex value) { return value * Complex(0, 1 / rms); });
    std::array<float, 2> parts{};
    state_->backend->correlate(x, bank, parts);
    return 2 * rms * Complex(parts[0], parts[1]);
  });
}

v1::Recovery v1::Correlator::recover(Samples frame, size_t measurements, size_t sparsity, size_t seed) {
  return with_public_errors([&] {
    const FrameShape shape = state_->backend->shape();
    within("measurements", double(measurements), 16, std::min(1024.0, double(size()) / 2));
    // Least squares is run on three times as many lines as are kept.
    within("sparsity", double(sparsity), 0, std::floor(double(measurements) / 3));
    const std::pair wanted{measurements, seed};
    if (std::exchange(state_->measured_with, wanted) != wanted) state_->measurement.reset();
    if (!state_->measurement)
      state_->measurement.emplace(shape, CompressiveSettings{.measurements = measurements, .seed = seed});
    Measurement& measurement = *state_->measurement;
    const std::vector<Complex> y = measurement.measure(*state_->backend, operands_of(frame, shape));
    const double energy = measure(as_const_floats(y)).energy;
    if (energy == 0) return Recovery();
    const mpsense::Recovery found =
        sparsity > 0 ? cosamp(measurement, y, sparsity) : mpsense::recover(measurement, y);
    std::map<size_t, Complex> lines;
    for (size_t i = 0; i < found.lines.size(); ++i) lines[found.lines[i]] = found.amplitudes[i];
    Recovery recovery{.residual = found.residual_energy / energy};
    for (const auto& [bin, amplitude] : lines) {
      recovery.bins.push_back(bin);
      recovery.amplitudes.push_back(amplitude);
    }
    return recovery;
  });
}

v1::Correlator public_correlator(size_t samples, const EngineSettings& engine) {
  if (samples < 64 || samples > 65536) throw UsageError("a frame has 64 to 65,536 samples, not {}", samples);
  UnusedOptions unused;
  unused.look_at(engine);
  unused.warn();
  auto state = std::make_unique<v1::Correlator::State>();
  state->backend = make_backend(engine)({samples});
  return v1::Correlator(std::move(state));
}

v1::Correlator v1::make_correlator(size_t samples, const Engine& engine) {
  return with_public_errors([&] { return public_correlator(samples, own_settings(engine)); });
}

}  // namespace mpsense

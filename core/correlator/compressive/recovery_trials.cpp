#include "core/correlator/compressive/recovery_trials.h"

#include <set>

#include "core/correlator/compressive/cosamp.h"
#include "core/dsp/random.h"
#include "core/dsp/vectors.h"

namespace mpsense {

std::vector<size_t> draw_sparse_frame(const RecoveryTrial& trial, uint64_t seed, std::span<float> frame) {
  Random random(seed + 1000);
  Fft inverse(frame.size() / 2, Fft::Plan::quick, Fft::Direction::inverse);
  std::set<size_t> lines;
  while (lines.size() < trial.tones) lines.insert(random.below(inverse.size()));
  for (const size_t line : lines) inverse.input()[line] = Complex(phasor(random.uniform()));
  random.fill_normal(frame, float(std::sqrt(double(trial.tones) * from_db(-trial.snr_db) / 2)));
  add_scaled(as_floats(inverse.run()), 1, frame);
  return {lines.begin(), lines.end()};
}

double exact_recovery_rate(Correlator& correlator, const RecoveryTrial& trial, size_t count) {
  Measurement measurement(correlator.shape(), {.measurements = trial.measurements});
  Floats frame(correlator.shape().operands());
  size_t exact = 0;
  for (size_t seed = 0; seed < count; ++seed) {
    const std::vector<size_t> truth = draw_sparse_frame(trial, seed, frame);
    const std::vector<Complex> y = measurement.measure(correlator, frame);
    Recovery found = trial.sparsity_known ? cosamp(measurement, y, trial.tones) : recover(measurement, y);
    std::ranges::sort(found.lines);
    exact += size_t(found.lines == truth);
  }
  return double(exact) / double(count);
}

}  // namespace mpsense

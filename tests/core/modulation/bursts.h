#pragma once

#include <functional>

#include "core/base/numbers.h"
#include "core/dsp/random.h"

namespace mpsense {

/// Test signals are this many samples a second, and lie this far from 0 Hz.
inline constexpr double burst_rate_hz = 200e3;
inline constexpr double burst_offset_hz = 40e3;

/// A signal, given as a function of time, at an amplitude of 0.1 and with noise of this power in each hertz.
inline std::vector<Complex> noisy_burst(double seconds,
                                        const std::function<std::complex<double>(double)>& signal,
                                        double noise_dbfs_hz = -95) {
  std::vector<Complex> samples(size_t(seconds * burst_rate_hz));
  Random(7).fill_normal(as_floats(samples), float(std::sqrt(from_db(noise_dbfs_hz) * burst_rate_hz / 2)));
  for (size_t i = 0; i < samples.size(); ++i) {
    const double time_s = double(i) / burst_rate_hz;
    samples[i] += Complex(0.1 * signal(time_s) * phasor(burst_offset_hz * time_s));
  }
  return samples;
}

/// One of `count` values, drawn anew for each symbol.
inline double symbol_at(double time_s, double symbol_rate_hz, uint64_t count) {
  return double(scramble(uint64_t(time_s * symbol_rate_hz) + 1) % count);
}

/// A carrier whose frequency is this function of time. It must be called for each sample in turn.
inline auto swinging(std::function<double(double)> hz) {
  return [hz = std::move(hz), turns = 0.0](double time_s) mutable {
    return phasor(turns += hz(time_s) / burst_rate_hz);
  };
}

inline std::complex<double> fm_by_tone(double time_s) {
  return std::polar(1.0, 3 * std::sin(2 * pi * 1000 * time_s));
}

}  // namespace mpsense

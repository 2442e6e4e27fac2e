#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "core/dsp/random.h"

namespace mpsense {

/// What a cable carries after a trigger: straight lines between points, and the end values beyond them.
struct Waveform {
  std::vector<double> times_s{0};
  std::vector<double> volts{0};

  [[nodiscard]] double at(double time_s) const {
    const auto next = size_t(std::ranges::upper_bound(times_s, time_s) - times_s.begin());
    if (next == 0 || next == volts.size()) return next == 0 ? volts.front() : volts.back();
    return std::lerp(volts[next - 1], volts[next],
                     (time_s - times_s[next - 1]) / (times_s[next] - times_s[next - 1]));
  }
};

/// The chip's answer to one marker, worked out as far as an instrument records it.
using ChipOutput = std::function<Waveform(double until_s)>;

/// A converter's code for a level, with noise that is the same whenever that sample is read.
inline unsigned noisy_code(double level, double noise, unsigned bits, uint64_t trace, uint64_t sample) {
  const double code = std::round(level + noise * Random(scramble(trace) + sample).normal());
  return unsigned(std::clamp<double>(code, 0, (1U << bits) - 1));
}

}  // namespace mpsense

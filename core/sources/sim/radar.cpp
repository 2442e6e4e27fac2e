#include "core/sources/sim/radar.h"

#include "core/dsp/random.h"

namespace mpsense {
namespace {

/// A receiver's filter spreads a pulse's edge over about this many samples.
constexpr double pulse_edge_samples = 2;

double pulse_edge(double samples_inside) {
  return 0.5 + 0.5 * std::sin(pi * std::clamp(samples_inside / pulse_edge_samples, -0.5, 0.5));
}

/// One pulse, with times in samples from its middle and frequencies in turns a sample.
struct RenderedPulse {
  double begin = 0;
  double end = 0;
  double frequency = 0;
  double slope = 0;

  void add(double middle, double phase, std::span<Complex> out) const {
    const auto place = [&](double time) { return size_t(std::clamp(middle + time, 0.0, double(out.size()))); };
    for (size_t i = place(begin - pulse_edge_samples); i < place(end + pulse_edge_samples); ++i) {
      const double time = double(i) - middle;
      out[i] += Complex((pulse_edge(time - begin) - pulse_edge(time - end)) *
                        phasor(phase + time * (frequency + slope * time / 2)));
    }
  }
};

}  // namespace

void render_radar(const Emitter& radar, double offset_hz, Band sampled, double rate_hz, double first,
                  std::span<Complex> out) {
  std::ranges::fill(out, Complex());
  const double length = radar.pulse_s * rate_hz;
  RenderedPulse pulse{-length / 2, length / 2, offset_hz / rate_hz, radar.chirp_hz / rate_hz / length};
  if (radar.chirp_hz != 0) {
    const double low = (sampled.lo_hz - offset_hz) / radar.chirp_hz * length;
    const double high = (sampled.hi_hz - offset_hz) / radar.chirp_hz * length;
    pulse.begin = std::max(pulse.begin, std::min(low, high));
    pulse.end = std::min(pulse.end, std::max(low, high));
  }
  if (pulse.end <= pulse.begin) return;
  double cycle = 0;
  for (const double pulses_hz : radar.pulse_rates_hz) cycle += rate_hz / pulses_hz;
  const double reach = length + 2 * pulse_edge_samples;
  for (auto turn = uint64_t(std::max(0.0, (first - reach) / cycle));
       double(turn) * cycle < first + double(out.size()); ++turn) {
    double middle = double(turn) * cycle + reach / 2 - first;
    Random phases(turn);
    for (const double pulses_hz : radar.pulse_rates_hz) {
      pulse.add(middle, phases.uniform(), out);
      middle += rate_hz / pulses_hz;
    }
  }
}

}  // namespace mpsense

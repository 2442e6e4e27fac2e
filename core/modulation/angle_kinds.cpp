#include <bit>

#include "core/modulation/keying.h"
#include "core/modulation/kinds.h"
#include "core/modulation/programme.h"

namespace mpsense {
namespace {

/// Two levels of frequency are unmistakable even through an echo. Four could be the steps of pi/4 DQPSK.
constexpr double most_binary_flutter = 0.25;
/// Anything shorter is more likely the ramp or the preamble of a packet than sound.
constexpr double least_fm_s = 0.04;

/// A chirp turns the second difference of its phase by one steady angle. It is told from 0 and from a half
/// turn, which keyed signals give, within this range.
constexpr double least_chirp_radians = 0.45;
constexpr double most_chirp_radians = 2.2;
constexpr double least_chirp_coherence = 0.6;
/// A sweep over the band takes this many chips at least, and a drifting carrier takes longer than this.
constexpr double least_sweep_chips = 16;
constexpr double longest_sweep_s = 0.25;

/// A programme repeats when it matches itself this well, after this many chips or more.
constexpr double least_repeat_match = 0.9;
constexpr double least_repeat_chips = 64;

/// One period of a frequency that repeats, or else all of it.
std::span<const float> one_period(const Burst& burst) {
  const std::span<const float> cycles = burst.cycles;
  const auto mean = float(mean_of(cycles));
  std::vector<Complex> centred(cycles.size());
  std::ranges::transform(cycles, centred.begin(), [&](float value) { return value - mean; });
  const size_t size = std::bit_ceil(cycles.size() * 3 / 2);
  const std::vector<float> powers = powers_of(padded_spectrum(centred, size));
  const auto matches = padded_spectrum(std::vector<Complex>(powers.begin(), powers.end()), size);
  for (auto lag = size_t(least_repeat_chips * burst.samples_a_chip()); 2 * lag < cycles.size(); ++lag) {
    if (matches[lag].real() >
        least_repeat_match * matches[0].real() * (1 - double(lag) / double(cycles.size())))
      return cycles.first(lag);
  }
  return cycles;
}

/// The mean of the phase's second difference over `lag` samples, as a phasor.
std::complex<double> mean_bend(std::span<const Complex> samples, size_t lag) {
  const size_t stride = samples.size() / 4096 + 1;
  std::complex<double> sum;
  double size = 1e-30;
  for (size_t i = lag; i + lag < samples.size(); i += stride) {
    const Complex middle = std::conj(samples[i]);
    const Complex bend = samples[i - lag] * middle * samples[i + lag] * middle;
    sum += bend;
    size += std::sqrt(std::norm(bend));
  }
  return sum / size;
}

/// Noise moves the logarithm of the amplitude as it moves the phase, so this is what it adds to the frequency.
Trail noise_in_frequency(std::span<const Complex> samples) {
  std::vector<float> steps = powers_of(samples);
  for (size_t i = 0; i + 1 < steps.size(); ++i)
    steps[i] = (steps[i + 1] - steps[i]) / (steps[i + 1] + steps[i] + 1e-9F) / float(2 * pi);
  steps.pop_back();
  return Trail(steps);
}

}  // namespace

bool test_chirp(const Burst& burst, Inspection& inspection) {
  if (burst.flutter > most_binary_flutter) return false;
  const auto samples = burst.part(burst.steady);
  for (size_t lag = 2; 8 * lag < samples.size(); lag += lag / 2) {
    const std::complex<double> bend = mean_bend(samples, lag);
    const double radians = std::arg(bend);
    if (std::abs(bend) < least_chirp_coherence || std::abs(radians) > most_chirp_radians) return false;
    if (std::abs(radians) < least_chirp_radians) continue;
    // Over twice the lag, a straight sweep bends four times as far.
    const std::complex<double> further = mean_bend(samples, 2 * lag) * std::polar(1.0, -4 * radians);
    const double sweep_hz_s =
        (radians + std::arg(further) / 4) / (2 * pi) * squared(burst.rate_hz() / double(lag));
    const double sweep_s = burst.width_hz / std::abs(sweep_hz_s);
    inspection.clues.push_back({"Share of time on one slope", std::abs(bend)});
    if (further.real() < least_chirp_coherence / 2 || sweep_s * burst.width_hz < least_sweep_chips ||
        sweep_s > std::min(longest_sweep_s, 1.5 * burst.seconds(burst.steady)))
      return false;
    return conclude(inspection, {.kind = Modulation::Kind::chirp, .sweep_hz_s = sweep_hz_s},
                    "Its level is constant, and its frequency sweeps its band at one slope.");
  }
  return false;
}

bool test_fsk_and_fm(const Burst& burst, Inspection& inspection) {
  if (burst.flutter > most_binary_flutter) return false;
  const Trail frequency(burst.cycles);
  const std::vector<SymbolClock> clocks = find_clocks(frequency);
  if (!clocks.empty()) inspection.clues.push_back({"Clock line in its frequency, dB", to_db(clocks[0].height)});
  const bool constant = burst.flutter < most_constant_flutter;
  if (const std::optional<LevelKeying> keying = find_keying(frequency, clocks)) {
    inspection.clues.push_back({"Levels of frequency over their scatter, dB", keying->eye_db});
    const bool two = keying->levels == 2;
    return keying->holds && (two || constant) &&
           conclude(inspection,
                    {.kind = two ? Modulation::Kind::fsk2 : Modulation::Kind::fsk4,
                     .symbol_rate_hz = keying->cycles * burst.rate_hz(),
                     .deviation_hz = keying->outer * burst.rate_hz()},
                    std::string("Its level is constant, and its frequency steps among ") +
                        (two ? "two" : "four") + " values to a clock.");
  }
  if (!constant || burst.seconds(burst.steady) < least_fm_s) return false;
  const Programme programme = measure_programme(frequency, noise_in_frequency(burst.part(burst.steady)),
                                                size_t(burst.samples_a_chip()), burst.rate_hz());
  programme.note("frequency", inspection);
  // A looped programme makes lines at every multiple of its period, and those are no clock.
  return programme.is_sound({}) &&
         (programme.is_sound(clocks) || programme.is_sound(find_clocks(Trail(one_period(burst))))) &&
         conclude(inspection, {.kind = Modulation::Kind::fm, .deviation_hz = programme.peak * burst.rate_hz()},
                  "Its level is constant, and its frequency moves as sound does.");
}

}  // namespace mpsense

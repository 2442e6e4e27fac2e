#include "core/modulation/keying.h"
#include "core/modulation/kinds.h"

namespace mpsense {
namespace {

constexpr size_t least_ook_pulses = 10;
/// Between pulses the amplitude falls below this share, noise included, and below the next without it.
constexpr double most_off_share = 0.3;
constexpr double most_leak_share = 0.11;
/// A sine spends 22% of its time in the middle third of its range, and noise far more.
constexpr double most_time_between = 0.17;
/// Pulses have one height, to this share of it.
constexpr double most_height_spread = 0.2;
/// Within a pulse the phase runs straight. In a packet of some other modulation it does not.
constexpr double least_pulse_coherence = 0.8;
/// A pulse of so few chips can hold no packet, so its oscillator may be unsteady. Real gaps between such pulses
/// tell them from the dips of PSK.
constexpr double short_pulse_chips = 14;
constexpr double least_gap_pulses = 0.6;
/// At a true rate, nearly every pulse starts this near a whole number of symbols after the one before.
constexpr double most_start_error = 0.15;
/// Lengths this many times the shortest are another kind of pulse or gap.
constexpr double other_length = 1.4;
/// The band's whole power must fall in the gaps by this share of the signal's. Under FSK it stays.
constexpr double least_fall_share = 0.5;

struct PulseLengths {
  double shortest = 0;  ///< The mean of the shortest kind, in samples.
  bool varied = false;
};

PulseLengths lengths_of(const std::vector<float>& lengths) {
  const double least = quantile(lengths, 0.1);
  std::vector<float> shortest;
  std::ranges::copy_if(lengths, std::back_inserter(shortest), [&](float length) {
    return length > least / other_length && length < least * other_length;
  });
  return {mean_of(shortest), lengths.size() - shortest.size() >= std::max<size_t>(3, lengths.size() / 12)};
}

/// The lowest of the coherences within the pulses, at a few lags.
double pulse_coherence(std::span<const Complex> samples, std::span<const Run> pulses, double usual_length) {
  double lowest = 1;
  for (const double share : {0.25, 0.4, 0.6}) {
    const auto lag = size_t(share * usual_length) + 1;
    std::complex<double> sum;
    double size = 1e-30;
    for (const Run pulse : pulses) {
      for (size_t i = pulse.first + lag; i < pulse.end; i += 2) {
        const Complex product = samples[i] * std::conj(samples[i - lag]);
        sum += product;
        size += std::sqrt(std::norm(product));
      }
    }
    lowest = std::min(lowest, std::abs(sum) / size);
  }
  return lowest;
}

/// Pulses may be stretched at the cost of their gaps, so the shortest of each are judged together, as
/// `shortest_pair`.
bool keeps_clock(std::span<const Run> pulses, double shortest_pair, double cycles) {
  if (std::abs(std::remainder(shortest_pair * cycles, 1)) > most_start_error) return false;
  std::vector<double> errors;
  for (size_t i = 1; i < pulses.size(); ++i)
    errors.push_back(std::abs(std::remainder(double(pulses[i].first - pulses[i - 1].first) * cycles, 1)));
  // Starts are known only to a sample.
  return quantile(errors, 0.85) < most_start_error + cycles;
}

/// Whether the power clearly moves to another frequency in the gaps, as it does when this is one tone of FSK.
bool power_goes_elsewhere(const Burst& burst, const Excerpt& excerpt, std::span<const Run> pulses,
                          double height) {
  constexpr size_t most_read = 512;
  std::vector<Complex> read;
  const auto power_in = [&](Run run) {
    const double scale = excerpt.rate_hz / burst.rate_hz();
    const auto middle = size_t(double(2 * burst.span.first + run.first + run.end) / 2 * scale);
    read.resize(std::min(most_read, size_t(double(run.size()) / 2 * scale) + 1));
    excerpt.read(middle - std::min(middle, read.size() / 2), read);
    return mean_of(powers_of(read)) * squared(burst.gain / height);
  };
  double sum = 0;
  double sum_of_squares = 0;
  const auto count = double(pulses.size() - 1);
  for (size_t i = 0; i + 1 < pulses.size(); ++i) {
    const double fall = power_in(pulses[i]) - power_in({pulses[i].end, pulses[i + 1].first});
    sum += fall;
    sum_of_squares += squared(fall);
  }
  const double doubt = std::sqrt(std::max(0.0, sum_of_squares - squared(sum) / count)) / count;
  // A real stream's power is half that of its baseband.
  return sum / count + 2 * doubt < least_fall_share * (excerpt.format.real ? 0.5 : 1);
}

}  // namespace

bool test_ook(const Burst& burst, const Excerpt& excerpt, Inspection& inspection) {
  const auto samples = burst.part(burst.span);
  std::vector<float> amplitude = powers_of(samples);
  for (float& value : amplitude) value = std::sqrt(value);
  const float high = rough_quantile(amplitude, 0.97);
  const std::vector<Run> pulses = find_runs({0, amplitude.size()}, [&, on = false](size_t i) mutable {
    return on = amplitude[i] > (on ? 0.38F : 0.52F) * high;
  });
  if (pulses.size() < least_ook_pulses) return false;
  std::vector<float> lengths;
  std::vector<float> gaps;
  std::vector<float> heights;
  std::vector<float> floors;
  for (size_t i = 0; i + 1 < pulses.size(); ++i) {
    lengths.push_back(float(pulses[i].size()));
    gaps.push_back(float(pulses[i + 1].first - pulses[i].end));
    heights.push_back(amplitude[(pulses[i].first + pulses[i].end) / 2]);
    floors.push_back(amplitude[(pulses[i].end + pulses[i + 1].first) / 2]);
  }
  const double height = quantile(heights, 0.5);
  const double off = quantile(floors, 0.5);
  const auto is_between = [&](float value) {
    return std::abs(value - (height + off) / 2) < (height - off) / 6;
  };
  // Long silences must not dilute it.
  const double active = std::min(double(amplitude.size()), 3 * mean_of(lengths) * double(pulses.size()));
  const double between = double(std::ranges::count_if(amplitude, is_between)) / active;
  const double spread = (quantile(heights, 0.85) - quantile(heights, 0.15)) / 2 / height;
  if (off > most_off_share * height || squared(off) - 1.3 * burst.noise > squared(most_leak_share * height) ||
      between > most_time_between || spread > most_height_spread)
    return false;
  const double coherence = pulse_coherence(samples, pulses, quantile(lengths, 0.8));
  inspection.clues.push_back({"Pulses", double(pulses.size())});
  inspection.clues.push_back({"Coherence within a pulse", coherence});
  const PulseLengths pulse = lengths_of(lengths);
  const PulseLengths gap = lengths_of(gaps);
  const bool plain = coherence > least_pulse_coherence ||
                     (quantile(lengths, 0.8) < short_pulse_chips * burst.samples_a_chip() &&
                      gap.shortest > least_gap_pulses * pulse.shortest);
  // A click is as short as the filter lets it be, whatever made it.
  if (!plain || !(pulse.varied || gap.varied) ||
      (!pulse.varied && pulse.shortest < 2 * burst.samples_a_chip()) ||
      power_goes_elsewhere(burst, excerpt, pulses, height))
    return false;
  const Trail trail(amplitude);
  const std::optional<LevelKeying> keying = find_keying(trail, find_clocks(trail));
  if (keying && keying->levels != 2) return false;
  return conclude(
      inspection,
      {.kind = Modulation::Kind::ook,
       .symbol_rate_hz = keying && keeps_clock(pulses, pulse.shortest + gap.shortest, keying->cycles)
                             ? keying->cycles * burst.rate_hz()
                             : 0,
       .pulse_s = pulse.shortest / burst.rate_hz(),
       .gap_s = gap.shortest / burst.rate_hz()},
      "It is a plain carrier that is switched on and off, for times of several lengths.");
}

}  // namespace mpsense

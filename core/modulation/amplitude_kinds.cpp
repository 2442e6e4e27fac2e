#include "core/modulation/keying.h"
#include "core/modulation/kinds.h"
#include "core/modulation/programme.h"

namespace mpsense {
namespace {

/// AM at a depth of 20% puts more than this outside its carrier.
constexpr double most_outside_carrier = 0.01;
/// A carrier must stand this far over the noise of a voice channel, or its sidebands could hide there.
constexpr double voice_channel_hz = 5000;
constexpr double least_carrier_snr_db = 13;
/// Anything shorter may be one pulse or one symbol of something else.
constexpr double least_carrier_s = 0.02;
constexpr double most_carrier_variance = 0.02;

/// Even at full depth, the carrier of AM holds two thirds of the power.
constexpr double least_am_carrier_share = 0.55;
constexpr double least_am_s = 0.04;
/// The carrier's phase is followed over this time each way, which is longer than the lowest note.
constexpr double am_carrier_reach_s = 0.02;

/// Speech on one sideband is this wide, and takes this long to show its syllables.
constexpr double least_ssb_hz = 1200;
constexpr double least_ssb_s = 0.3;
constexpr double syllable_part_s = 0.025;
/// Most of its power lies in its low notes, so the centroid is this share of its width off the middle.
constexpr double least_ssb_tilt = 0.1;
constexpr double least_ssb_flutter = 0.5;
/// Syllables vary its power by this much, as a standard deviation over the mean, beyond what chance does.
constexpr double least_syllable_depth = 0.15;
/// Speech swells and fades, whereas bursts of data switch.
constexpr double least_syllable_memory = 0.25;

/// The variance of the values over their mean squared, and the correlation of each with the next.
std::pair<double, double> variation_of(std::span<const float> values) {
  const double mean = mean_of(values);
  double variance = 1e-30;
  double with_next = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    variance += squared(values[i] - mean);
    if (i > 0) with_next += (values[i] - mean) * (values[i - 1] - mean);
  }
  return {variance / double(values.size()) / squared(mean), with_next / variance};
}

/// The longest time for which the samples stay alike, as a sum of their squared autocorrelation, in samples.
double coherent_samples(std::span<const Complex> samples, size_t longest) {
  double sum = 1;
  double power = 0;
  for (size_t lag = 0; lag < longest; ++lag) {
    Complex product;
    for (size_t i = longest; i < samples.size(); i += 4) product += samples[i] * std::conj(samples[i - lag]);
    if (lag == 0) power = std::norm(product) + 1e-30;
    if (lag > 0) sum += 2 * std::norm(product) / power;
  }
  return sum;
}

}  // namespace

bool test_carrier(const Burst& burst, Inspection& inspection) {
  inspection.clues.push_back({"Share of its power outside one line", burst.outside_line});
  if (burst.outside_line > most_outside_carrier || burst.seconds(burst.steady) < least_carrier_s) return false;
  if (2 * burst.steady.size() < burst.span.size() ||
      -to_db(burst.noise_a_hz * voice_channel_hz) < least_carrier_snr_db ||
      variation_of(powers_of(burst.part(burst.steady))).first > most_carrier_variance)
    return false;
  return conclude(inspection, {.kind = Modulation::Kind::carrier}, "All its power lies in one steady line.");
}

bool test_am(const Burst& burst, Inspection& inspection) {
  if (burst.outside_line > 1 - least_am_carrier_share || burst.seconds(burst.steady) < least_am_s) return false;
  std::vector<Complex> samples(burst.part(burst.steady).begin(), burst.part(burst.steady).end());
  turn_back(samples, strongest_cycles(samples));
  const std::vector<Complex> carrier = smoothed(samples, size_t(am_carrier_reach_s * burst.rate_hz()));
  if (mean_of(powers_of(carrier)) < least_am_carrier_share) return false;
  std::vector<float> in_phase(samples.size());
  std::vector<float> across(samples.size());
  for (size_t i = 0; i < samples.size(); ++i) {
    const Complex relative = samples[i] * std::conj(carrier[i]) / (std::norm(carrier[i]) + 1e-9F);
    in_phase[i] = relative.real();
    across[i] = relative.imag();
  }
  const Trail amplitude(in_phase);
  const Programme programme = measure_programme(amplitude, Trail(across), 2, burst.rate_hz());
  if (programme.variance <= programme.noise) return false;
  programme.note("amplitude", inspection);
  return programme.is_sound(find_clocks(amplitude)) &&
         conclude(inspection, {.kind = Modulation::Kind::am},
                  "Its carrier keeps its phase, and its amplitude moves as sound does.");
}

bool test_ssb(const Burst& burst, Inspection& inspection) {
  if (burst.width_hz < least_ssb_hz || burst.width_hz > most_ssb_hz ||
      burst.seconds(burst.span) < least_ssb_s || burst.flutter < least_ssb_flutter ||
      burst.outside_line < least_am_carrier_share)
    return false;
  const auto samples = burst.part(burst.span);
  const Trail power(powers_of(samples));
  const auto part = size_t(syllable_part_s * burst.rate_hz());
  const auto [variance, memory] = variation_of(power.means(part, part));
  const double chance = coherent_samples(samples, size_t(8 * burst.samples_a_chip())) / double(part);
  const double depth = std::sqrt(std::max(0.0, variance - chance));
  const double tilt = std::abs(burst.centroid_hz) / burst.width_hz;
  inspection.clues.push_back({"Tilt of its spectrum", tilt});
  inspection.clues.push_back({"Depth of its syllables", depth});
  return tilt > least_ssb_tilt && depth > least_syllable_depth && memory > least_syllable_memory &&
         conclude(inspection, {.kind = Modulation::Kind::ssb},
                  "It has no carrier, its power lies to one side, and it swells and fades as speech does.");
}

}  // namespace mpsense

#include "core/modulation/programme.h"

#include <bit>
#include <numeric>

namespace mpsense {
namespace {

constexpr double least_programme_over_noise = 3;
constexpr double least_sound_swings = 30;
/// Levels that are used equally have a kurtosis under 1.8, and noise and filters add a little. Spikes have far
/// more than any sound.
constexpr double least_sound_kurtosis = 2.3;
constexpr double most_sound_kurtosis = 15;
/// Data that rests on one level is lopsided.
constexpr double most_sound_skew = 1;
/// Noise makes so high a line about once in ten thousand bursts.
constexpr double sure_clock_height = 22;
constexpr size_t most_programme_tones = 4;
constexpr size_t tone_reach_bins = 5;
constexpr double least_tone_share = 0.97;
constexpr double stereo_pilot_hz = 19000;

/// Leaves the values without their mean, and returns their variance.
double centre_values(std::vector<float>& values) {
  const auto mean = float(mean_of(values));
  double sum = 0;
  for (float& value : values) sum += squared(value -= mean);
  return sum / double(values.size());
}

/// The share of the values' power that lies in a few tones. The odd harmonics of the strongest do not count.
double share_in_tones(const std::vector<float>& values) {
  std::vector<Complex> windowed(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    const float along = float(i) / float(values.size());
    windowed[i] = values[i] * along * (1 - along);
  }
  const size_t size = std::bit_ceil(values.size());
  std::vector<float> powers = powers_of(padded_spectrum(windowed, size).first(size / 2));
  const double all = std::accumulate(powers.begin(), powers.end(), 1e-30);
  double in_tones = 0;
  double first = 0;
  for (size_t tone = 0; tone < most_programme_tones; ++tone) {
    const auto top = size_t(std::ranges::max_element(powers) - powers.begin());
    if (tone == 0) first = double(top) + 1e-3;
    const bool odd_harmonic = tone > 0 && std::abs(std::remainder(double(top) / first - 1, 2)) < 0.05;
    for (size_t k = top - std::min(top, tone_reach_bins);
         k < std::min(powers.size(), top + tone_reach_bins + 1); ++k) {
      in_tones += odd_harmonic ? 0 : powers[k];
      powers[k] = 0;
    }
  }
  return in_tones / all;
}

}  // namespace

bool Programme::is_sound(std::span<const SymbolClock> clocks) const {
  if (variance < least_programme_over_noise * noise || swings < least_sound_swings) return false;
  if (has_pilot || tone_share > least_tone_share) return true;
  return kurtosis > least_sound_kurtosis && kurtosis < most_sound_kurtosis &&
         std::abs(skew) < most_sound_skew && (clocks.empty() || clocks.front().height < sure_clock_height);
}

void Programme::note(std::string_view quantity, Inspection& inspection) const {
  inspection.clues.push_back({"Kurtosis of its " + std::string(quantity), kurtosis});
  inspection.clues.push_back({"Share of its " + std::string(quantity) + " in tones", tone_share});
}

Programme measure_programme(const Trail& trail, const Trail& quiet, size_t stretch, double rate_hz) {
  const size_t step = std::max<size_t>(1, stretch / 2);
  std::vector<float> values = trail.means(stretch, step);
  std::vector<float> noises = quiet.means(stretch, step);
  if (double(values.size()) < least_sound_swings) return {};
  const double whole = centre_values(values);
  Programme programme{.noise = centre_values(noises)};
  programme.variance = whole - programme.noise;
  if (programme.variance <= programme.noise) return programme;
  const double sigma = std::sqrt(programme.variance);
  double third = 0;
  double fourth = 0;
  bool above = false;
  for (const double value : values) {
    third += value * value * value / double(values.size());
    fourth += squared(value * value) / double(values.size());
    if ((above ? -value : value) < sigma / 2) continue;
    above = !above;
    ++programme.swings;
  }
  programme.skew = third / (sigma * programme.variance);
  programme.kurtosis = 3 + (fourth - 3 * squared(whole)) / squared(programme.variance);
  programme.peak = (rough_quantile(values, 0.998) - rough_quantile(values, 0.002)) / 2;
  programme.tone_share = std::min(1.0, share_in_tones(values) * whole / programme.variance);
  const double pilot = stereo_pilot_hz * double(step) / rate_hz;
  // Broadcast FM is ten times as wide as its pilot is high. A clock may be off by this share.
  constexpr double pilot_tolerance = 5e-4;
  if (pilot < 0.1) {
    const auto lines = find_lines(values, 0.99 * pilot, 1.01 * pilot, 1);
    programme.has_pilot = !lines.empty() && lines[0].height > sure_clock_height &&
                          std::abs(lines[0].cycles / pilot - 1) < pilot_tolerance;
  }
  return programme;
}

}  // namespace mpsense

#include "core/modulation/inspection.h"

#include <fmt/format.h>

#include <array>

#include "core/base/units.h"
#include "core/modulation/kinds.h"
#include "core/modulation/series.h"

namespace mpsense {
namespace {

/// Below this SNR in its own band, the features of one kind blur into another's.
constexpr double least_named_snr_db = 8;
constexpr size_t most_constellation_points = 4000;
/// The frequency is not drawn where the power is below this share of the usual.
constexpr float least_drawn_power = 0.1F;

/// The order matters little, since each test wants its own evidence. The quick ones come first.
void run_tests(const Burst& burst, const Excerpt& excerpt, Inspection& inspection) {
  inspection.clues = {{"SNR in its band, dB", burst.snr_db()}, {"Flutter of its level", burst.flutter}};
  if (test_carrier(burst, inspection)) return;
  if (burst.snr_db() < least_named_snr_db) {
    inspection.reason = "It is too weak to name.";
  } else if (double(burst.span.size()) < least_chips * burst.samples_a_chip()) {
    inspection.reason = "It is too short to name.";
  } else if (burst.cut) {
    // Any part of OFDM is still OFDM.
    if (!test_ofdm(burst, inspection))
      inspection.reason = "It is a part of something wider, or it touches a neighbour.";
  } else if (!test_ook(burst, excerpt, inspection) &&
             (double(burst.steady.size()) < least_chips / 2 * burst.samples_a_chip() ||
              std::ranges::none_of(
                  std::array{test_am, test_chirp, test_fsk_and_fm, test_psk_and_qam, test_ofdm, test_ssb},
                  [&](auto test) { return test(burst, inspection); }))) {
    inspection.reason = "It has the marks of no modulation that is known here.";
  }
}

std::optional<Burst> examine_band(const Excerpt& whole, Band band, Inspection& inspection) {
  inspection.reason = "Its samples are no longer in memory.";
  if (whole.empty() || band.empty()) return {};
  const Excerpt excerpt = middle_of(whole, band);
  std::optional<Burst> burst = isolate_burst(excerpt, band);
  inspection.reason = "It is too weak or too short to measure.";
  if (burst) run_tests(*burst, excerpt, inspection);
  return burst;
}

void draw_curves(Burst burst, Inspection& inspection) {
  const std::vector<Complex>& samples = burst.baseband.samples;
  const std::vector<float> powers = powers_of(samples);
  for (size_t i = 0; i < samples.size(); ++i) {
    inspection.amplitude.push_back(float(std::sqrt(powers[i]) / burst.gain));
    const bool on = i > 0 && i + 1 < samples.size() && powers[i] > least_drawn_power;
    inspection.frequency_hz.push_back(
        on ? float(std::arg(samples[i + 1] * std::conj(samples[i - 1])) / (4 * pi) * burst.rate_hz()) : NAN);
  }
  if (inspection.constellation.empty()) {
    const auto steady = burst.part(burst.steady);
    for (size_t i = 0; i < steady.size(); i += steady.size() / most_constellation_points + 1)
      inspection.constellation.push_back(steady[i]);
  }
  for (Complex& sample : burst.baseband.samples) sample /= float(burst.gain);
  inspection.baseband = std::move(burst.baseband);
}

}  // namespace

Excerpt cut_emission(const SampleMemory& memory, const Emission& emission) {
  Excerpt excerpt = memory.cut(emission.tuning_hz, emission.offset_s, emission.end_s());
  if (excerpt.empty() || emission.band.empty()) return {};
  // Every memory holds this much, so the result is the same whoever else wants samples.
  excerpt.begin = std::max(
      excerpt.begin, excerpt.end - int64_t(SampleMemory::least_bytes / 2 / excerpt.format.sample_bytes()));
  return middle_of(std::move(excerpt), emission.band);
}

std::optional<Modulation> name_modulation(const Excerpt& excerpt, Band band) {
  Inspection inspection;
  examine_band(excerpt, band, inspection);
  return inspection.modulation;
}

Inspection inspect(const Excerpt& excerpt, Band band) {
  Inspection inspection;
  if (std::optional<Burst> burst = examine_band(excerpt, band, inspection))
    draw_curves(std::move(*burst), inspection);
  return inspection;
}

std::vector<std::pair<std::string, std::string>> inspection_rows(const Inspection& inspection) {
  const Modulation found = inspection.modulation.value_or(Modulation());
  std::vector<std::pair<std::string, std::string>> rows{
      {"Modulation", std::string(inspection.modulation ? found.name() : "not sure")}};
  const auto add = [&](const char* label, double value, const std::string& text) {
    if (value != 0) rows.emplace_back(label, text);
  };
  add("Symbols a second", found.symbol_rate_hz, fmt::format("{:.0f}", found.symbol_rate_hz));
  add("Deviation", found.deviation_hz, format_hz(found.deviation_hz, 3));
  add("Shortest pulse", found.pulse_s, format_seconds(found.pulse_s));
  add("Shortest gap", found.gap_s, format_seconds(found.gap_s));
  add("Subcarrier spacing", found.subcarrier_spacing_hz, format_hz(found.subcarrier_spacing_hz, 4));
  add("Guard", found.guard_s, format_seconds(found.guard_s));
  add("Sweep", found.sweep_hz_s, format_hz(found.sweep_hz_s, 3) + " a second");
  add("Points", found.constellation, fmt::format("{:.0f}", found.constellation));
  for (const Clue& clue : inspection.clues) rows.emplace_back(clue.what, fmt::format("{:.3g}", clue.value));
  return rows;
}

}  // namespace mpsense

#include <array>

#include "core/modulation/burst.h"
#include "core/modulation/demodulator.h"
#include "core/modulation/kinds.h"
#include "core/modulation/series.h"

namespace mpsense {
namespace {

constexpr std::array<std::string_view, 5> sound_mode_names{"am", "fm", "usb", "lsb", "cw"};

/// A signal may be quiet while it is measured, so no channel is narrower than those that radios use.
constexpr double least_fm_channel_hz = 12000;
constexpr double least_am_channel_hz = 9000;
constexpr double least_ssb_channel_hz = 3000;
constexpr double least_cw_channel_hz = 500;
/// FM that is cut to 99% of its power is distorted by a few percent.
constexpr double channel_widths = 1.4;
/// That of most two-way radios' models, and of broadcasts in the Americas.
constexpr double usual_deemphasis_s = 75e-6;
/// Speech begins about this far from its missing carrier. A recording's centre that lies beside the speech,
/// within the second figure, is taken for the frequency on the dial.
constexpr double lowest_speech_hz = 300;
constexpr double furthest_dial_hz = 1200;
constexpr double cw_pitch_hz = 700;
/// Pulses this long are Morse, which needs a beat note to be heard.
constexpr double least_morse_dot_s = 0.015;

/// The stretch of a long excerpt in which the band has most power.
Excerpt loudest_part(const Excerpt& excerpt, Band band) {
  const size_t length = middle_of(excerpt, band).size();
  if (length == excerpt.size()) return excerpt;
  const Baseband whole = narrow(excerpt, band.center_hz(), 1.25 * band.width_hz());
  const auto factor = size_t(std::lround(excerpt.rate_hz / whole.rate_hz));
  const size_t step = length / factor / 8 + 1;
  const std::vector<float> powers = Trail(powers_of(whole.samples)).means(length / factor, step);
  // Of stretches that are about as loud, the middle one is furthest from the ramps.
  const float enough = 0.9F * std::ranges::max(powers);
  const Run loud = std::ranges::max(
      find_runs({0, powers.size()}, [&](size_t i) { return !(powers[i] < enough); }), {}, &Run::size);
  Excerpt part = excerpt;
  part.begin += int64_t((loud.first + loud.end - 1) / 2 * step * factor);
  part.end = std::min(excerpt.end, part.begin + int64_t(length));
  return part;
}

SoundMode mode_for(const Burst& burst, const std::optional<Modulation>& modulation) {
  using enum Modulation::Kind;
  if (modulation && modulation->kind == carrier) return SoundMode::cw;
  if (modulation && modulation->kind == ook)
    return modulation->pulse_s > least_morse_dot_s ? SoundMode::cw : SoundMode::am;
  if (modulation && modulation->kind == am) return SoundMode::am;
  if (modulation && (modulation->deviation_hz > 0 || modulation->kind == chirp)) return SoundMode::fm;
  constexpr double most_outside_am_carrier = 0.5;
  if (burst.flutter < most_constant_flutter) return SoundMode::fm;
  if (burst.outside_line < most_outside_am_carrier || burst.width_hz > most_ssb_hz) return SoundMode::am;
  return burst.centroid_hz < 0 ? SoundMode::usb : SoundMode::lsb;
}

Band band_around(double center_hz, double width_hz) {
  return {center_hz - width_hz / 2, center_hz + width_hz / 2};
}

void tune_sideband(Listening& listening, Band signal, double dial_hz) {
  const double side = listening.mode == SoundMode::usb ? 1 : -1;
  const double near_hz = side > 0 ? signal.lo_hz : signal.hi_hz;
  const double from_dial_hz = side * (near_hz - dial_hz);
  const bool on_dial = from_dial_hz > -lowest_speech_hz / 3 && from_dial_hz < furthest_dial_hz;
  listening.carrier_hz = on_dial ? dial_hz : near_hz - side * lowest_speech_hz;
  const double width_hz =
      std::max(least_ssb_channel_hz, side * (near_hz - listening.carrier_hz) + 1.1 * signal.width_hz());
  listening.band = band_around(listening.carrier_hz + side * width_hz / 2, width_hz);
}

}  // namespace

std::string_view name_of(SoundMode mode) {
  return sound_mode_names.at(size_t(mode));
}

Listening choose_listening(const Excerpt& excerpt, Band band, std::optional<SoundMode> mode) {
  Listening listening{.mode = mode.value_or(SoundMode::fm), .carrier_hz = band.center_hz()};
  Band signal = band;
  if (!excerpt.empty() && !band.empty()) {
    const Excerpt part = loudest_part(excerpt, band);
    if (const std::optional<Burst> burst = isolate_burst(part, band)) {
      listening.modulation = name_modulation(part, band);
      listening.mode = mode.value_or(mode_for(*burst, listening.modulation));
      const bool has_line = listening.mode == SoundMode::am || listening.mode == SoundMode::cw;
      listening.carrier_hz =
          burst->baseband.center_hz + (has_line && burst->outside_line < 0.7 ? burst->line_hz : 0);
      listening.amplitude = 1 / burst->gain;
      listening.noise_a_hz = burst->noise_a_hz / squared(burst->gain);
      signal = band_around(burst->baseband.center_hz, burst->width_hz);
    }
  }
  const auto channel = [&](double least_hz) {
    return band_around(listening.carrier_hz, std::max(least_hz, channel_widths * signal.width_hz()));
  };
  if (listening.mode == SoundMode::fm) {
    listening.band = channel(std::max(least_fm_channel_hz, band.width_hz()));
    listening.deemphasis_s = usual_deemphasis_s;
  } else if (listening.mode == SoundMode::am) {
    listening.band = channel(least_am_channel_hz);
  } else if (listening.mode == SoundMode::cw) {
    listening.band = channel(least_cw_channel_hz);
    listening.carrier_hz -= cw_pitch_hz;
  } else {
    tune_sideband(listening, signal, excerpt.center_hz);
  }
  return listening;
}

}  // namespace mpsense

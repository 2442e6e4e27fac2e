#include "core/sensing/pulses/pulse_search.h"

#include "core/dsp/statistics.h"
#include "core/model/pulse_train.h"

namespace mpsense {
namespace {

/// Noise passes this once in 25 million cells. That is too often for one pulse to count, but far too seldom to
/// make a train.
constexpr float train_threshold = 20;
/// With fewer blocks the floor is too uncertain.
constexpr long least_pulse_blocks = 4;
/// Measuring takes time, so in a crowd only the strongest are measured. This is twice the quickest radar's
/// rate.
constexpr double most_pulses_a_second = 15e3;
constexpr double most_pulses_anyhow = 8;
/// Two searches may disagree by a few rows on where a pulse ends, so both tell of one near their border.
constexpr long pulse_border_rows = 6;
/// Nine bursts in ten are found when the mean strength of their pulses is this far above the threshold. It
/// covers pulses that fall between rows and channels, and bursts of only two.
constexpr double radar_level_margin = 1.25;
/// Interference, such as a USB cable's 8,000 times a second, comes as sparks of all shapes, of which a few look
/// narrow or even chirped by chance. So a pulse is in doubt when two of its neighbours are sparks, and not far
/// weaker.
constexpr long clutter_neighbours = 8;
constexpr double clutter_reach_s = 8e-3;
constexpr double clutter_snr_share = 0.25;
constexpr double longest_clutter_s = 20e-6;
/// The spike is measured over this many samples. Further off than this share of the rate, filters remove it.
constexpr size_t spike_samples = 1024;
constexpr double furthest_spike_share = 0.7;
/// Chance makes no chirp with this product of width and sweep.
constexpr double least_clear_chirp_spread = 30;

bool is_clear_chirp(const Pulse& pulse) {
  return pulse.width_s * std::abs(pulse.chirp_hz) >= least_clear_chirp_spread;
}

void doubt_clutter(std::span<Pulse> pulses) {
  for (long i = 0; i < std::ssize(pulses); ++i) {
    Pulse& pulse = pulses[i];
    const auto casts_doubt = [&](const Pulse& other) {
      // The briefest pulses of a radar fill the receiver too, and do not count against each other.
      const bool brief = pulse.broad && std::max(pulse.width_s, other.width_s) <= longest_broad_pulse_s;
      return &other != &pulse && other.broad && !brief && other.shape != PulseShape::chirp &&
             other.width_s <= longest_clutter_s && other.snr > clutter_snr_share * pulse.snr &&
             std::abs(other.time_s - pulse.time_s) < clutter_reach_s;
    };
    const auto first = pulses.begin() + std::max(0L, i - clutter_neighbours);
    const auto end = pulses.begin() + std::min(std::ssize(pulses), i + clutter_neighbours + 1);
    if (!is_clear_chirp(pulse) && std::count_if(first, end, casts_doubt) >= 2) pulse.overshadowed = true;
  }
}

/// An offset oscillator's spike would deafen the channels around it. It is measured in three places, so that a
/// pulse in one does no harm.
PulseReader without_spike(const PulseStretch& stretch, double cycles) {
  const size_t length = std::min(stretch.count, spike_samples);
  std::vector<Complex> part(length);
  std::vector<float> reals;
  std::vector<float> imaginaries;
  const std::complex<double> step = phasor(cycles);
  for (size_t third = 0; third < 3; ++third) {
    const size_t first = (stretch.count - length) * third / 2;
    stretch.read(first, part);
    std::complex<double> sum;
    std::complex<double> turn = phasor(cycles * double(first));
    for (size_t i = 0; i < length; ++i, turn *= step)
      sum += std::complex<double>(part[i]) * std::conj(turn) *
             (1 - std::abs(2 * (double(i) + 0.5) / double(length) - 1));
    if (!std::isfinite(std::norm(sum))) sum = 0;
    reals.push_back(float(2 * sum.real() / double(length)));
    imaginaries.push_back(float(2 * sum.imag() / double(length)));
  }
  const std::complex<double> spike{quantile(reals, 0.5), quantile(imaginaries, 0.5)};
  return [&stretch, spike, cycles, step](size_t from, std::span<Complex> out) {
    stretch.read(from, out);
    std::complex<double> value = spike * phasor(cycles * double(from));
    for (size_t i = 0; i < out.size(); ++i, value *= step) out[i] -= Complex(value);
  };
}

}  // namespace

PulseSearch::PulseSearch(const PulseFormat& format, double pfa)
    : grid_(format), sure_threshold_(std::max(train_threshold, float(2 * noise_exceeds(2, pfa)))) {}

size_t PulseSearch::samples_after(const PulseFormat& format) {
  return PulseGrid::guard_blocks * format.block_samples();
}

size_t PulseSearch::samples_before(const PulseFormat& format) {
  return samples_after(format) + size_t(longest_pulse_s * format.rate_hz);
}

PulseCatch PulseSearch::run(const PulseStretch& stretch) {
  const PulseFormat& format = grid_.format();
  const double cycles = format.spike_hz / format.rate_hz;
  const bool off_centre = stretch.count > 0 && cycles != 0 && std::abs(cycles) < furthest_spike_share;
  const PulseReader read = off_centre ? without_spike(stretch, cycles) : stretch.read;
  grid_.fill(read, stretch.count, stretch.from > 0);
  if (grid_.blocks() < least_pulse_blocks) return {};
  PulseCatch found;
  for (long channel = 0; channel <= grid_.highest(); ++channel)
    found.levels.push_back(strength_needed(grid_, channel, sure_threshold_));
  double allowed = most_pulses_anyhow + most_pulses_a_second * double(stretch.count) / format.rate_hz;
  for (const Blip& blip : find_blips(grid_, train_threshold)) {
    if (grid_.sample_of(blip.last_row + pulse_border_rows) < long(stretch.from) ||
        grid_.sample_of(blip.last_row) >= long(stretch.until))
      continue;
    if (--allowed < 0) {
      for (long k = blip.low; k <= blip.high; ++k)
        found.levels[k] = std::max<double>(found.levels[k], blip.strength);
    } else if (auto pulse = meter_.measure(grid_, blip, read, stretch.count)) {
      pulse->sure = blip.strength > sure_threshold_ * blip.backgrounds[blip.summit];
      pulse->time_s += stretch.offset_s;
      pulse->center_hz += stretch.center_hz;
      pulse->band = {pulse->band.lo_hz + stretch.center_hz, pulse->band.hi_hz + stretch.center_hz};
      found.pulses.push_back(*pulse);
    }
  }
  std::ranges::stable_sort(found.pulses, {}, &Pulse::time_s);
  doubt_clutter(found.pulses);
  // The hardest pulse is an impulse. What a channel gets of it goes with the square of the channel's width.
  const double to_reference = squared(pulse_reference_hz) / (format.channel_hz() * grid_.noise_hz());
  for (double& level : found.levels) level *= radar_level_margin * to_reference * (format.real ? 4 : 1);
  found.plain_snr = radar_level_margin * sure_threshold_ * pulse_reference_hz / format.channel_hz();
  return found;
}

}  // namespace mpsense

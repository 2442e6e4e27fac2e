#include "core/sensing/pulses/pulse_meter.h"

#include <bit>

#include "core/dsp/runs.h"
#include "core/dsp/vectors.h"
#include "core/model/pulse_train.h"

namespace mpsense {
namespace {

/// The samples fade in and out over this many rows, so that strong signals stay in their own channels.
constexpr long excerpt_fade_rows = 4;
/// A pulse ends where its amplitude has halved.
constexpr double pulse_end_share = 0.25;
/// Noise has a kurtosis of 2, and a radar's even envelope 1. Fewer independent samples than this cannot tell.
constexpr double most_even_kurtosis = 1.5;
constexpr double least_kurtosis_looks = 12;
/// Width times bandwidth is about 20 for Barker's longest code, and more for the shortest packet of data.
constexpr double most_code_spread = 25;
/// A chirp sweeps several times the width of its own spectrum, and one line holds this share of its energy when
/// the sweep is taken out.
constexpr double least_chirp_spread = 6;
constexpr double least_chirp_coherence = 0.6;
/// Noise fills about half of its band, by the measure that is used here.
constexpr double narrow_pulse_share = 0.2;
/// A blip that reads below this SNR came from the other end of the band, or from noise.
constexpr double least_pulse_snr = 4;

/// The run of samples that gains most when each must pay `price`.
Run richest_run(std::span<const Complex> samples, Run within, double price) {
  Run best;
  double most = 0;
  double gain = 0;
  for (size_t i = within.first, first = i; i < within.end; ++i) {
    if (gain <= 0) {
      gain = 0;
      first = i;
    }
    gain += std::norm(samples[i]) - price;
    if (gain <= most) continue;
    most = gain;
    best = {first, i + 1};
  }
  return best;
}

double mean_norm(std::span<const Complex> samples) {
  return measure(as_const_floats(samples)).energy / double(samples.size());
}

float peak_norm(std::span<const Complex> samples) {
  float most = 0;
  for (const Complex sample : samples) most = std::max(most, std::norm(sample));
  return most;
}

Run pulse_run(std::span<const Complex> samples, Run within, double noise) {
  double level = peak_norm(samples.subspan(within.first, within.size())) / 2;
  Run on;
  for (int pass = 0; pass < 2 && level > 0; ++pass) {
    on = richest_run(samples, within, noise + pulse_end_share * level);
    level = on.size() > 0 ? mean_norm(samples.subspan(on.first, on.size())) - noise : 0;
  }
  return level > 0 ? on : Run();
}

/// Of the signal alone, without its noise.
double envelope_kurtosis(std::span<const Complex> on, double power, double noise) {
  double fourth = 0;
  for (const Complex sample : on) fourth += squared(std::norm(sample)) / double(on.size());
  return (fourth - 4 * power * noise - 2 * squared(noise)) / squared(power);
}

/// Whatever came through the receiver's filter spills into the samples beside it. A fault does not.
bool is_one_sample(std::span<const Complex> samples) {
  constexpr double most_spill = 0.01;
  constexpr double noise_of_two = 4;
  constexpr double least_height = 10;
  const auto top = std::max_element(samples.begin() + 1, samples.end() - 1,
                                    [](Complex a, Complex b) { return std::norm(a) < std::norm(b); });
  const double peak = std::norm(*top);
  const double rest = std::max(0.0, mean_norm(samples) - peak / double(samples.size()));
  return peak > least_height * rest &&
         std::norm(top[-1]) + std::norm(top[1]) < most_spill * peak + noise_of_two * rest;
}

void fade_excerpt(std::span<Complex> samples, size_t length) {
  length = std::min(length, samples.size() / 2);
  for (size_t i = 0; i < length; ++i) {
    const float x = (float(i) + 0.5F) / float(length);
    const float gain = x * x * x * (10 - 15 * x + 6 * x * x);
    samples[i] *= gain;
    samples[samples.size() - 1 - i] *= gain;
  }
}

/// The blip's channels, and those beside them in which a signal may hide more of it.
Band blip_extent(const PulseGrid& grid, const Blip& blip) {
  constexpr long most_hidden = 3;
  long low = blip.low;
  long high = blip.high;
  while (low > std::max(grid.lowest(), blip.low - most_hidden) && blip.hidden_in(low - 1)) --low;
  while (high < std::min(grid.highest(), blip.high + most_hidden) && blip.hidden_in(high + 1)) ++high;
  return {grid.offset_hz(double(low) - 0.5), grid.offset_hz(double(high) + 0.5)};
}

}  // namespace

/// The part of some samples' spectrum that holds a blip, moved to the middle.
struct PulseMeter::Excerpt {
  std::vector<Complex> spectrum;  ///< In the transform's order.
  double middle_hz = 0;
  double rate_hz = 0;
  double kept_hz = 0;
  double noise = 0;  ///< In each of its samples.
};

/// Frequencies are in turns a sample.
struct PulseMeter::Line {
  double frequency = 0;
  double power = 0;
  double centroid = 0;  ///< Of all the spectrum.
  double width = 0;     ///< The same.
};

std::span<Complex> PulseMeter::transform(std::span<const Complex> values, size_t size) {
  Fft& fft = transforms_.try_emplace(size, size, Fft::Plan::quick).first->second;
  std::fill(std::ranges::copy(values, fft.input().begin()).out, fft.input().end(), Complex());
  return fft.run();
}

PulseMeter::Excerpt PulseMeter::filter(const PulseGrid& grid, const Blip& blip,
                                       std::span<const Complex> samples) {
  const auto size = long(std::bit_ceil(samples.size()));
  const auto spectrum = transform(samples, size_t(size));
  const long each = size / grid.highest();
  const long low = std::max(grid.lowest(), blip.low - 1);
  const long high = std::min(grid.highest(), blip.high + 1);
  const long middle = (low + high) * each / 2;
  const double bin_hz = grid.format().rate_hz / double(size);
  // It is oversampled, so that the ends of a short pulse can be placed.
  const auto length = long(std::bit_ceil(size_t(std::max(2 * (high + 1 - low), 8L) * each)));
  Excerpt excerpt{std::vector<Complex>(size_t(length)), grid.offset_hz(double(middle) / double(each)),
                  bin_hz * double(length)};
  for (long channel = low; channel <= high; ++channel) {
    if (blip.hidden_in(channel)) continue;
    const long first = std::max(grid.lowest() * each, channel * each - each / 2);
    const long end = std::min(size, channel * each + each / 2);
    for (long k = first; k < end; ++k)
      excerpt.spectrum[(k - middle) & (length - 1)] = spectrum[(k + size / 2) & (size - 1)] / float(size);
    excerpt.kept_hz += double(end - first) * bin_hz;
    excerpt.noise += double(end - first) * bin_hz * blip.backgrounds[channel] / grid.noise_hz();
  }
  return excerpt;
}

std::vector<Complex> PulseMeter::samples_near(const Excerpt& excerpt, double offset_hz, double reach_hz) {
  // The inverse transform is the forward one of the spectrum reversed.
  const auto size = std::ssize(excerpt.spectrum);
  const auto bin = [&](double hz) {
    return std::lround(std::clamp(hz / excerpt.rate_hz, -0.5, 0.5) * double(size));
  };
  std::vector<Complex> part(excerpt.spectrum.size());
  for (long k = bin(offset_hz - reach_hz), end = bin(offset_hz + reach_hz); k < end; ++k)
    part[-k & (size - 1)] = excerpt.spectrum[k & (size - 1)];
  std::ranges::copy(transform(part, part.size()), part.begin());
  return part;
}

PulseMeter::Line PulseMeter::strongest_line(std::span<const Complex> values, double noise) {
  const size_t size = std::bit_ceil(2 * values.size() + 2);
  Floats power(size);
  norms(transform(values, size), power);
  const auto top = size_t(std::ranges::max_element(power) - power.begin());
  const double before = std::sqrt(power[(top + size - 1) % size]);
  const double peak = std::sqrt(power[top]);
  const double after = std::sqrt(power[(top + 1) % size]);
  const double bend = 2 * peak - before - after;
  const double shift = bend > 0 ? (after - before) / (2 * bend) : 0;
  const auto turns = [&](double k) { return k / double(size) - (2 * k >= double(size) ? 1 : 0); };
  Line line{turns(double(top)) + shift / double(size),
            squared((peak + (after - before) * shift / 4) / double(values.size()))};
  // Only what stands well above the noise counts for the centroid and the width.
  const double least = std::min(4 * noise * double(values.size()), power[top] / 2.0);
  double total = 0;
  double squares = 0;
  for (size_t k = 0; k < size; ++k) {
    if (power[k] < least) continue;
    total += power[k];
    squares += squared(power[k]);
    line.centroid += power[k] * turns(double(k));
  }
  line.centroid /= total;
  line.width = squared(total) / squares / double(size);
  return line;
}

double PulseMeter::chirp_slope(std::span<const Complex> on) {
  // A chirp times a delayed copy of itself is a tone.
  const size_t lag = std::max<size_t>(1, on.size() / 3);
  std::vector<Complex> beat(on.size() - lag);
  for (size_t i = 0; i < beat.size(); ++i) beat[i] = on[i + lag] * std::conj(on[i]);
  return strongest_line(beat, 0).frequency / double(lag);
}

void PulseMeter::find_shape(std::span<const Complex> on, const Excerpt& excerpt, Pulse& pulse) {
  const auto length = double(on.size());
  const Line plain = strongest_line(on, excerpt.noise * excerpt.rate_hz / excerpt.kept_hz);
  const double spread = plain.width * length;
  const bool uneven = pulse.width_s * excerpt.kept_hz >= least_kurtosis_looks &&
                      envelope_kurtosis(on, pulse.power, excerpt.noise) > most_even_kurtosis;
  pulse.shape = uneven || spread > most_code_spread ? PulseShape::noise : PulseShape::plain;
  // A narrow receiver has so few channels that any pulse may light most of them.
  if (pulse.width_s > longest_broad_pulse_s &&
      plain.width * excerpt.rate_hz < narrow_pulse_share * excerpt.kept_hz)
    pulse.broad = false;
  pulse.center_hz = plain.centroid * excerpt.rate_hz;
  double reach_hz = std::max(1 / pulse.width_s, 0.7 * plain.width * excerpt.rate_hz);
  const bool may_sweep = !uneven && pulse.width_s * excerpt.kept_hz >= least_chirp_spread &&
                         plain.power < least_chirp_coherence * pulse.power;
  if (const double slope = may_sweep ? chirp_slope(on) : 0;
      std::abs(slope) * squared(length) >= least_chirp_spread) {
    std::vector<Complex> straight(on.begin(), on.end());
    std::complex<double> turn = phasor(-slope * squared(length) / 8);
    std::complex<double> step = phasor(slope * (length - 1) / 2);
    const std::complex<double> bend = phasor(-slope);
    for (Complex& sample : straight) {
      sample *= Complex(turn);
      turn *= step;
      step *= bend;
    }
    if (const Line line = strongest_line(straight, 0); line.power >= least_chirp_coherence * pulse.power) {
      pulse.shape = PulseShape::chirp;
      pulse.center_hz = line.frequency * excerpt.rate_hz;
      pulse.chirp_hz = slope * length * excerpt.rate_hz;
      reach_hz = std::abs(pulse.chirp_hz) / 2 + 1 / pulse.width_s;
    }
  }
  pulse.band = {pulse.center_hz - reach_hz, pulse.center_hz + reach_hz};
}

std::optional<Pulse> PulseMeter::measure(const PulseGrid& grid, const Blip& blip, const PulseReader& read,
                                         size_t count) {
  const double rate_hz = grid.format().rate_hz;
  const long begin = grid.sample_of(blip.first_row - 1);
  const long end = grid.sample_of(blip.last_row + 1);
  const long fade = std::min({excerpt_fade_rows * grid.highest(), begin, long(count) - end});
  std::vector<Complex> samples(size_t(end - begin + 2 * fade));
  read(size_t(begin - fade), samples);
  // Scaled to the pulse, no power of the samples leaves the range of a float.
  const float gain = 1 / std::sqrt(blip.strength);
  for (Complex& sample : samples) sample = (sample - grid.dc()) * gain;
  if (!std::isfinite(mean_norm(samples))) return {};
  const bool stray = blip.broad && is_one_sample(std::span(samples).subspan(size_t(fade), size_t(end - begin)));
  fade_excerpt(samples, size_t(fade));

  Excerpt excerpt = filter(grid, blip, samples);
  excerpt.noise /= blip.strength;
  const std::vector<Complex> filtered = samples_near(excerpt, 0, excerpt.rate_hz);
  const auto place = [&](long sample) { return size_t(double(sample) * excerpt.rate_hz / rate_hz); };
  const Run within{place(fade), place(fade + end - begin)};
  const Run run = pulse_run(filtered, within, excerpt.noise);
  if (run.size() == 0) return {};
  const auto on = std::span(filtered).subspan(run.first, run.size());
  Pulse pulse{.time_s = double(begin - fade) / rate_hz + double(run.first + run.end - 1) / 2 / excerpt.rate_hz,
              .width_s = double(run.size()) / excerpt.rate_hz,
              .power = mean_norm(on) - excerpt.noise,
              .broad = blip.broad,
              .overshadowed = blip.overshadowed};
  find_shape(on, excerpt, pulse);
  if (stray) pulse.shape = PulseShape::stray;

  const bool wide = pulse.broad || pulse.shape == PulseShape::noise;
  const double loudest_hz = wide ? grid.offset_hz(double(blip.summit)) - excerpt.middle_hz : pulse.center_hz;
  const std::vector<Complex> narrow = samples_near(excerpt, loudest_hz, pulse_reference_hz / 2);
  pulse.snr = peak_norm(std::span(narrow).subspan(within.first, within.size())) * blip.strength /
              (std::max(grid.floor(blip.summit), blip.backgrounds[blip.summit] / 2) * pulse_reference_hz /
               grid.noise_hz());
  if (!(pulse.snr > least_pulse_snr)) return {};
  // A real signal has as much power again at negative frequencies, and full scale is a sine's.
  pulse.power *= blip.strength * (grid.format().real ? 4 : 1);
  pulse.center_hz += excerpt.middle_hz;
  pulse.band = {pulse.band.lo_hz + excerpt.middle_hz, pulse.band.hi_hz + excerpt.middle_hz};
  if (pulse.broad || (pulse.shape == PulseShape::chirp && pulse.band.width_hz() > pulse_reference_hz))
    pulse.band = pulse.band.hull(blip_extent(grid, blip));
  return pulse;
}

}  // namespace mpsense

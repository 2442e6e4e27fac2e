#include "core/modulation/demodulator.h"

#include "core/base/handle.h"
#include "core/dsp/liquid.h"

namespace mpsense {
namespace {

/// The detector runs at this many times the channel's width at least.
constexpr double detector_widths = 1.6;
constexpr float sound_stopband_db = 70;
/// A filter closes within this share of its cutoff.
constexpr double sound_skirt_share = 0.2;
/// FM carries sound up to about a third of its width: from a telephone's to a broadcast's.
constexpr double least_fm_sound_hz = 3600;
constexpr double most_sound_hz = 15000;
constexpr double lowest_sound_hz = 20;
/// The gain falls at once for a peak, and comes back over this time.
constexpr double gain_recovery_s = 2;
constexpr float sound_peak = 0.7F;
/// FM opens between these multiples of the noise's power, averaged over this time.
constexpr double closed_over_noise = 1.6;
constexpr double open_over_noise = 3;
constexpr double squelch_s = 0.004;
constexpr size_t demodulated_block = 8192;

using LowPass = Handle<firfilt_crcf_s, firfilt_crcf_destroy>;

/// Flat up to `cutoff_hz`. It is null when there is nothing above that to remove.
LowPass make_low_pass(double cutoff_hz, double rate_hz) {
  const double skirt = sound_skirt_share * cutoff_hz / rate_hz;
  const auto middle = float(cutoff_hz / rate_hz + skirt / 2);
  if (middle >= 0.5F) return {};
  LowPass filter(firfilt_crcf_create_kaiser(estimate_req_filter_len(float(skirt), sound_stopband_db) | 1U,
                                            middle, sound_stopband_db, 0));
  firfilt_crcf_set_scale(filter.get(), 2 * middle);
  return filter;
}

void run_low_pass(const LowPass& filter, std::vector<Complex>& samples) {
  if (filter)
    firfilt_crcf_execute_block(filter.get(), samples.data(), unsigned(samples.size()), samples.data());
}

/// How far a value that settles in `time_s` moves towards its input with each sample.
double settling_share(double time_s, double rate_hz) {
  return time_s > 0 ? -std::expm1(-1 / (time_s * rate_hz)) : 1;
}

}  // namespace

struct Demodulator::Chain {
  Chain(const Listening& how, double input_rate_hz, double center_hz)
      : listening(how),
        width_hz(std::clamp(how.band.width_hz(), std::min(100.0, input_rate_hz), input_rate_hz)),
        narrower(input_rate_hz, how.band.center_hz() - center_hz, detector_widths * width_hz),
        rate_hz(narrower.rate_hz()),
        channel(make_low_pass(width_hz / 2, rate_hz)),
        resampler(msresamp_crcf_create(float(sound_rate_hz / rate_hz), sound_stopband_db)),
        peak(2 * how.amplitude) {
    if (how.mode == SoundMode::fm)
      tone = make_low_pass(std::clamp(width_hz / 3, least_fm_sound_hz, most_sound_hz), sound_rate_hz);
  }

  void detect_frequency(std::vector<Complex>& samples) {
    const double settling = settling_share(squelch_s, rate_hz);
    const double noise = listening.noise_a_hz * width_hz + 1e-30;
    for (Complex& sample : samples) {
      power += settling * (std::norm(sample) - power);
      const double open =
          std::clamp((power / noise - closed_over_noise) / (open_over_noise - closed_over_noise), 0.0, 1.0);
      const double hz = std::arg(sample * std::conj(last)) / (2 * pi) * rate_hz;
      last = sample;
      sample = float(open * hz / (width_hz / 2));
    }
  }

  void level(std::vector<Complex>& samples) {
    const double kept = 1 - settling_share(gain_recovery_s, rate_hz);
    for (Complex& sample : samples) {
      const float size = std::sqrt(std::norm(sample));
      peak = std::max({peak * kept, double(size), 1e-20});
      sample = (listening.mode == SoundMode::am ? Complex(size) : sample) * float(sound_peak / peak);
    }
  }

  void make_sound(const std::vector<Complex>& samples, std::vector<float>& sound) {
    const bool beats = listening.mode != SoundMode::am && listening.mode != SoundMode::fm;
    const std::complex<double> step =
        phasor(beats ? (listening.band.center_hz() - listening.carrier_hz) / sound_rate_hz : 0);
    const double deemphasis = settling_share(listening.deemphasis_s, sound_rate_hz);
    const double drift = settling_share(1 / (2 * pi * lowest_sound_hz), sound_rate_hz);
    for (const Complex sample : samples) {
      beat *= step;
      softened += deemphasis * ((std::complex<double>(sample) * beat).real() - softened);
      mean += drift * (softened - mean);
      sound.push_back(float(std::clamp(softened - mean, -1.0, 1.0)));
    }
  }

  void push(std::span<const Complex> input, std::vector<float>& sound) {
    std::vector<Complex> samples;
    narrower.push(input, samples);
    run_low_pass(channel, samples);
    if (listening.mode == SoundMode::fm) {
      detect_frequency(samples);
    } else {
      level(samples);
    }
    // liquid-dsp asks for twice the room that it should need, and its stages give their output in groups.
    std::vector<Complex> resampled(size_t(2 * double(samples.size() + 2) * sound_rate_hz / rate_hz) + 64);
    unsigned count = 0;
    msresamp_crcf_execute(resampler.get(), samples.data(), unsigned(samples.size()), resampled.data(), &count);
    resampled.resize(count);
    run_low_pass(tone, resampled);
    make_sound(resampled, sound);
  }

  Listening listening;
  double width_hz;
  Narrower narrower;
  double rate_hz;  ///< The detector's.
  LowPass channel;
  Handle<msresamp_crcf_s, msresamp_crcf_destroy> resampler;
  LowPass tone;
  double peak;
  double power = 0;
  Complex last;
  std::complex<double> beat = 1;
  double softened = 0;
  double mean = 0;
};

Demodulator::Demodulator(const Listening& listening, double rate_hz, double center_hz)
    : chain_(std::make_unique<Chain>(listening, rate_hz, center_hz)) {}

Demodulator::~Demodulator() = default;

std::vector<float> Demodulator::push(std::span<const Complex> samples) {
  std::vector<float> sound;
  for (size_t from = 0; from < samples.size(); from += demodulated_block)
    chain_->push(samples.subspan(from, std::min(demodulated_block, samples.size() - from)), sound);
  return sound;
}

std::vector<float> Demodulator::push(const Excerpt& excerpt) {
  std::vector<float> sound;
  std::vector<Complex> block;
  for (size_t from = 0; from < excerpt.size(); from += demodulated_block) {
    block.resize(std::min(demodulated_block, excerpt.size() - from));
    excerpt.read(from, block);
    chain_->push(block, sound);
  }
  return sound;
}

}  // namespace mpsense

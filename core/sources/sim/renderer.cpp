#include "core/sources/sim/renderer.h"

#include "core/dsp/liquid.h"
#include "core/dsp/vectors.h"
#include "core/sources/sim/radar.h"
#include "core/sources/sim/waveform.h"

namespace mpsense {
namespace {

constexpr size_t chunk_samples = 2048;
constexpr size_t most_loop_bytes = 96U << 20U;
constexpr double light_speed_m_s = 299'792'458;

bool has_plain_carrier(const Emitter& emitter) {
  return emitter.kind == Emitter::Kind::tone || emitter.kind == Emitter::Kind::code;
}

void apply_code(const Emitter& emitter, double rate_hz, int64_t index, std::span<Complex> carrier) {
  const auto length = std::ssize(emitter.code);
  int64_t period = INT64_MIN;
  Complex symbol;
  for (size_t i = 0; i < carrier.size(); ++i) {
    const double chips = std::floor((double(index + int64_t(i)) + 0.5 - emitter.delay_s * rate_hz) *
                                    (emitter.bandwidth_hz / 2 / rate_hz));
    if (const auto now = int64_t(std::floor(chips / double(length))); now != period)
      symbol = emitter.constellation[emitter.symbol(period = now)];
    carrier[i] *= symbol * emitter.code[size_t(int64_t(chips) - period * length) % emitter.code.size()];
  }
}

std::vector<float> receiver_taps(const ReceiverFlaws& receiver) {
  const double edge = std::sqrt(from_db(-receiver.dome_db));
  const std::array dome{float(1 - edge) / 4, float(1 + edge) / 2, float(1 - edge) / 4};
  std::vector<float> filter(receiver.roll_off ? 21 : 1, 1);
  if (receiver.roll_off) {
    liquid_firdes_kaiser(filter.size(), 0.46F, 40, 0, filter.data());
    scale(filter, 0.92F, filter);
  }
  if (receiver.dome_db == 0) return filter;
  std::vector<float> taps(filter.size() + 2);
  for (size_t i = 0; i < dome.size(); ++i)
    add_scaled(filter, dome.at(i), std::span(taps).subspan(i, filter.size()));
  return taps;
}

/// Fades a burst in and out, as a transmitter does, so that keying does not splatter. `first` is the number of
/// the first sample within the burst.
void fade(std::span<Complex> samples, double first, double length, double ramp) {
  if (first >= ramp && first + double(samples.size()) <= length - ramp) return;
  for (size_t i = 0; i < samples.size(); ++i) {
    const double from_edge = std::min(first + double(i), length - first - double(i));
    if (from_edge < ramp) samples[i] *= float(squared(std::sin(pi / 2 * from_edge / ramp)));
  }
}

}  // namespace

Renderer::Renderer(Scene scene, size_t loop_length, size_t antenna)
    : scene_(std::move(scene)),
      loop_length_(loop_length),
      antenna_(antenna),
      noise_(antenna == 0 ? scene_.seed : scramble(scene_.seed)),
      taps_(receiver_taps(scene_.receiver)),
      air_(chunk_samples),
      burst_(chunk_samples),
      unfiltered_(chunk_samples + taps_.size() - 1) {}

Renderer::Passage Renderer::passage(const Emitter& emitter, double offset_hz) const {
  // A code's square chips cannot be cut off at the band's edge, so it is heard whole or not at all.
  const double reach = has_plain_carrier(emitter) ? 0 : (emitter.bandwidth_hz + std::abs(emitter.chirp_hz)) / 2;
  const Passage passed = front_end_ ? front_end_(offset_hz, reach) : Passage{offset_hz};
  const double edge_hz = scene_.rate_hz / 2;
  const bool sampled =
      passed.offset_hz - reach < edge_hz && passed.offset_hz + reach >= (scene_.real ? 0 : -edge_hz);
  return {passed.offset_hz, sampled ? passed.gain : 0};
}

void Renderer::prepare(double center_hz) {
  for (size_t number = 0; number < scene_.emitters.size(); ++number) {
    if (scene_.emitters[number].kind == Emitter::Kind::radar) continue;
    for (const double hz : scene_.emitters[number].frequencies_hz) {
      const Passage passed = passage(scene_.emitters[number], hz - center_hz);
      if (passed.gain > 0) loop_of(number, passed.offset_hz);
    }
  }
}

/// For a tone the "loop" is one chunk, which waveform() turns to the right phase.
const Aligned<Complex>& Renderer::loop_of(size_t emitter, double offset_hz) {
  if (const auto found = loops_.find({emitter, offset_hz}); found != loops_.end()) return found->second;
  // The loops of one tuning are all needed in every chunk, however many there are.
  if (loops_.size() > scene_.emitters.size() &&
      loops_.size() * loop_length_ * sizeof(Complex) > most_loop_bytes)
    loops_.clear();
  Aligned<Complex>& loop = loops_[{emitter, offset_hz}];
  if (has_plain_carrier(scene_.emitters[emitter])) {
    for (size_t i = 0; i < chunk_samples; ++i)
      loop.emplace_back(phasor(double(i) * offset_hz / scene_.rate_hz));
  } else {
    loop = make_loop(scene_.emitters[emitter], offset_hz, scene_.rate_hz, loop_length_, scene_.real,
                     scramble(scene_.seed) + emitter);
  }
  return loop;
}

void Renderer::waveform(size_t number, double offset_hz, int64_t index, std::span<Complex> out) {
  const Aligned<Complex>& loop = loop_of(number, offset_hz);
  if (const Emitter& emitter = scene_.emitters[number]; has_plain_carrier(emitter)) {
    const long double turns = static_cast<long double>(index) * (offset_hz / scene_.rate_hz) + 0.37L * number;
    const Complex start(phasor(double(turns - std::floor(turns))));
    for (size_t i = 0; i < out.size(); ++i) out[i] = loop[i] * start;
    if (emitter.kind == Emitter::Kind::code) apply_code(emitter, scene_.rate_hz, index, out);
    return;
  }
  for (size_t done = 0, at = size_t(index) % loop.size(); done < out.size(); at = 0) {
    const size_t count = std::min(out.size() - done, loop.size() - at);
    std::copy_n(loop.begin() + long(at), count, out.begin() + long(done));
    done += count;
  }
}

void Renderer::add_emitter(size_t number, double center_hz, int64_t index, std::span<Complex> air) {
  const Emitter& emitter = scene_.emitters[number];
  const double rate = scene_.rate_hz;
  const auto now = double(index);
  const double chunk_end = now + double(air.size());
  const double start = emitter.start_s * rate;
  const bool keyed = emitter.period_s > 0;
  const double period = keyed ? std::max(1.0, emitter.period_s * rate) : 1e30;
  for (auto turn = int64_t(std::max(0.0, (now - start) / period)); start + double(turn) * period < chunk_end;
       ++turn) {
    const double on = std::round(start + double(turn) * period);
    const double off = std::round(std::min(emitter.stop_s * rate, keyed ? on + emitter.on_s * rate : 1e30));
    const double first = std::max(on, now);
    const double count = std::min(off, chunk_end) - first;
    const auto& channels = emitter.frequencies_hz;
    const double offset_hz =
        channels[scramble(turn * 257 + number + scene_.seed) % channels.size()] - center_hz;
    const Passage passed = passage(emitter, offset_hz);
    if (count <= 0 || passed.gain == 0) continue;
    const auto burst = std::span(burst_).first(size_t(count));
    if (emitter.kind == Emitter::Kind::radar) {
      render_radar(emitter, passed.offset_hz, {scene_.real ? 0 : -rate / 2, rate / 2}, rate, first - on, burst);
    } else {
      waveform(number, passed.offset_hz, int64_t(first), burst);
      const double ramp =
          std::min((off - on) / 50, std::max(512.0, 4 * rate / std::max(emitter.bandwidth_hz, rate / 128)));
      // A signal that is on from the start was on before it too.
      const double lead = on == 0 && !keyed ? ramp : 0;
      fade(burst, first - on + lead, off - on + lead, ramp);
    }
    if (antenna_ > 0) {
      const double wavelengths = scene_.antenna_spacing_m
                                     ? *scene_.antenna_spacing_m * (center_hz + offset_hz) / light_speed_m_s
                                     : 0.5;
      const Complex arrival(phasor(wavelengths * std::sin(emitter.angle_deg * pi / 180)));
      for (Complex& sample : burst) sample *= arrival;
    }
    add_scaled(as_floats(burst), passed.gain * float(std::sqrt(from_db(emitter.power_dbfs))),
               as_floats(air.subspan(size_t(first - now), burst.size())));
  }
}

void Renderer::receive(std::span<Complex> air) {
  const ReceiverFlaws& receiver = scene_.receiver;
  if (receiver.image_db) {
    const auto leak = float(std::sqrt(from_db(*receiver.image_db)));
    for (Complex& sample : air) sample += leak * std::conj(sample);
  }
  if (taps_.size() > 1) {
    const size_t history = taps_.size() - 1;
    std::ranges::copy(air, unfiltered_.begin() + long(history));
    std::ranges::fill(air, Complex());
    for (size_t i = 0; i < taps_.size(); ++i)
      add_scaled(as_floats(std::span(unfiltered_).subspan(i, air.size())), taps_[i], as_floats(air));
    std::copy_n(unfiltered_.begin() + std::ssize(air), history, unfiltered_.begin());
  }
  if (receiver.dc_dbfs) {
    const auto offset = float(std::sqrt(from_db(*receiver.dc_dbfs)));
    for (Complex& sample : air) sample += offset;
  }
}

void Renderer::render(double center_hz, int64_t index, std::span<float> out) {
  // A real stream spans half its rate, and its full-scale sine has half the power of a complex one.
  const auto sigma = float(std::sqrt(from_db(scene_.noise_dbfs_hz) * scene_.rate_hz / (scene_.real ? 4 : 2)));
  const size_t components = scene_.real ? 1 : 2;
  for (size_t done = 0; done < out.size() / components; done += chunk_samples) {
    const auto air = std::span(air_).first(std::min(chunk_samples, out.size() / components - done));
    noise_.fill_normal(as_floats(air), sigma);
    for (size_t number = 0; number < scene_.emitters.size(); ++number)
      add_emitter(number, center_hz, index + int64_t(done), air);
    receive(air);
    if (scene_.real) {
      std::ranges::transform(air, out.begin() + long(done), [](Complex sample) { return sample.real(); });
    } else {
      std::ranges::copy(as_floats(air), out.begin() + long(2 * done));
    }
  }
}

}  // namespace mpsense

#include "core/sources/sim/waveform.h"

#include "core/base/handle.h"
#include "core/dsp/fft.h"
#include "core/dsp/liquid.h"
#include "core/dsp/random.h"
#include "core/sources/sim/broadcast.h"

namespace mpsense {
namespace {

/// A loop of a standard's symbols holds at least this many, unless it would take more points than this.
constexpr double least_loop_symbols = 6;
constexpr double most_loop_points = 1U << 22U;

/// A wandering programme, at two samples for each hertz of bandwidth.
void modulate_fm(std::span<Complex> out, Random& random) {
  const Handle<freqmod_s, freqmod_destroy> modulator(freqmod_create(0.06F));
  float programme = 0;
  for (Complex& sample : out) {
    programme = 0.9F * programme + 0.436F * random.normal();
    freqmod_modulate(modulator.get(), programme, &sample);
  }
}

/// QPSK with a root-raised-cosine pulse of excess 0.25, at two samples a symbol.
void modulate_psk(std::span<Complex> out, Random& random) {
  const Handle<firinterp_crcf_s, firinterp_crcf_destroy> pulse(
      firinterp_crcf_create_prototype(LIQUID_FIRFILT_RRC, 2, 8, 0.25F, 0));
  const Handle<modemcf_s, modemcf_destroy> modem(modemcf_create(LIQUID_MODEM_QPSK));
  std::array<Complex, 2> pair{};
  // The first symbols only fill the filter.
  for (long i = -32; i < std::ssize(out); i += 2) {
    Complex symbol;
    modemcf_modulate(modem.get(), random.below(4), &symbol);
    firinterp_crcf_execute(pulse.get(), symbol, pair.data());
    if (i >= 0) std::copy_n(pair.begin(), std::min(2L, std::ssize(out) - i), out.begin() + i);
  }
}

/// 256 subcarriers, of which liquid-dsp uses the middle 80%.
void modulate_ofdm(std::span<Complex> out, Random& random) {
  constexpr size_t carriers = 256;
  constexpr size_t prefix = 18;
  const Handle<ofdmframegen_s, ofdmframegen_destroy> generator(
      ofdmframegen_create(carriers, prefix, 4, nullptr));
  ofdmframegen_reset(generator.get());  // creation leaves the taper's buffer unset
  std::array<Complex, carriers> data{};
  std::array<Complex, carriers + prefix> symbol{};
  for (size_t i = 0; i < out.size(); i += symbol.size()) {
    for (Complex& value : data) value = 0.707F * Complex(random.sign(), random.sign());
    ofdmframegen_writesymbol(generator.get(), data.data(), symbol.data());
    std::copy_n(symbol.begin(), std::min(symbol.size(), out.size() - i), out.begin() + long(i));
  }
}

/// The spectrum of a loop that is `lines` wide, in FFT order; empty where random lines serve as well.
std::vector<Complex> modulated_spectrum(Emitter::Kind kind, double lines, Random& random) {
  if (kind == Emitter::Kind::noise || kind == Emitter::Kind::vsb || lines > 1e6 || lines < 8) return {};
  const double oversampling = kind == Emitter::Kind::ofdm ? 1.25 : 1.6;
  Fft fft(size_t(lines * (kind == Emitter::Kind::fm ? 2 : oversampling)), Fft::Plan::quick);
  if (kind == Emitter::Kind::fm) modulate_fm(fft.input(), random);
  if (kind == Emitter::Kind::psk) modulate_psk(fft.input(), random);
  if (kind == Emitter::Kind::ofdm) modulate_ofdm(fft.input(), random);
  const auto spectrum = fft.run();
  return {spectrum.begin(), spectrum.end()};
}

}  // namespace

Aligned<Complex> make_loop(const Emitter& emitter, double offset_hz, double rate_hz, size_t length,
                           bool upper_half, uint64_t seed) {
  Random random(seed);
  const double period_s = symbol_period_s(emitter);
  const double most_symbols = most_loop_points / (period_s * std::max(rate_hz, 2 * emitter.bandwidth_hz));
  const bool timed = period_s > 0 && most_symbols >= 1;
  const double symbols =
      timed ? std::floor(
                  std::min(most_symbols, std::max(least_loop_symbols, double(length) / rate_hz / period_s + 1)))
            : 0;
  if (timed) length = std::max<size_t>(std::lround(symbols * period_s * rate_hz), 2);
  const double line_hz = rate_hz / double(length);
  const auto spectrum = timed ? symbols_spectrum(emitter, size_t(symbols), random)
                              : modulated_spectrum(emitter.kind, emitter.bandwidth_hz / line_hz, random);
  const long reach = std::lround(emitter.bandwidth_hz / line_hz / 2);
  const auto line = [&](long k) {
    return spectrum.empty() ? Complex(phasor(random.uniform()))
                            : spectrum[(k + std::ssize(spectrum)) % std::ssize(spectrum)];
  };
  auto energy = spectrum.empty() ? double(2 * reach + 1) : 0.0;
  for (long k = -reach; !spectrum.empty() && k <= reach; ++k) energy += std::norm(line(k));

  Fft inverse(length, Fft::Plan::quick, Fft::Direction::inverse);
  const auto size = long(length);
  const long centre = std::lround(offset_hz / line_hz);
  for (long k = std::max(centre - reach, upper_half ? 0 : -size / 2);
       k <= std::min(centre + reach, size / 2 - 1); ++k) {
    inverse.input()[(k + size) % size] = line(k - centre) / float(std::sqrt(energy));
  }
  const auto loop = inverse.run();
  return {loop.begin(), loop.end()};
}

}  // namespace mpsense

#include "core/sources/sim/broadcast.h"

#include <array>
#include <bit>

#include "core/dsp/fft.h"

namespace mpsense {
namespace {

// ATSC's segment: its length, the word that opens it, and what is added to every level to make the pilot.
constexpr size_t segment_symbols = 832;
constexpr std::array<float, 4> segment_sync{5, -5, -5, 5};
constexpr float pilot_level = 1.25F;
/// As in DVB-T.
constexpr float ofdm_pilot_boost = 4.F / 3;

std::vector<Complex> ofdm_spectrum(const Emitter& emitter, size_t symbols, Random& random) {
  const auto half = long(emitter.bandwidth_hz * emitter.symbol_s / 2);
  const double guard_share = emitter.guard_s / emitter.symbol_s;
  // A larger transform makes the guard more nearly a whole number of samples.
  size_t size = std::bit_ceil(size_t(2 * half + 2));
  for (int i = 0; i < 2 && std::abs(std::remainder(guard_share * double(size), 1.0)) > 0.05; ++i) size *= 2;
  const auto guard = size_t(std::lround(guard_share * double(size)));
  Fft modulator(size, Fft::Plan::quick, Fft::Direction::inverse);
  Fft whole(symbols * (size + guard), Fft::Plan::quick);
  for (auto out = whole.input().begin(); out != whole.input().end();) {
    for (long k = -half; k <= half; ++k)
      modulator.input()[(k + size) % size] = std::sqrt(0.5F) * Complex(random.sign(), random.sign());
    for (const int pilot : emitter.pilots)
      modulator.input()[(pilot + size) % size] =
          (scramble(pilot) & 1U) != 0 ? ofdm_pilot_boost : -ofdm_pilot_boost;
    const auto symbol = modulator.run();
    out = std::ranges::copy(symbol, std::ranges::copy(symbol.last(guard), out).out).out;
  }
  const auto spectrum = whole.run();
  return {spectrum.begin(), spectrum.end()};
}

/// Eight levels, of which the upper sideband is kept, and moved down so that its middle lies at 0.
std::vector<Complex> vsb_spectrum(size_t segments, Random& random) {
  Fft whole(segments * segment_symbols, Fft::Plan::quick);
  for (size_t i = 0; i < whole.size(); ++i) {
    const size_t place = i % segment_symbols;
    whole.input()[i] =
        pilot_level + (place < segment_sync.size() ? segment_sync.at(place) : 2 * float(random.below(8)) - 7);
  }
  const auto lines = whole.run();
  std::vector<Complex> spectrum(lines.size());
  for (size_t k = 0; k < lines.size() / 2; ++k)
    spectrum[(k + lines.size() - lines.size() / 4) % lines.size()] = lines[k];
  // The pilot lies where the transmitter's filter is 3 dB down.
  spectrum[lines.size() - lines.size() / 4] *= std::sqrt(0.5F);
  return spectrum;
}

}  // namespace

double symbol_period_s(const Emitter& emitter) {
  if (emitter.kind == Emitter::Kind::vsb) return segment_symbols / (2 * emitter.bandwidth_hz);
  return emitter.kind == Emitter::Kind::ofdm && emitter.symbol_s > 0 ? emitter.symbol_s + emitter.guard_s : 0;
}

std::vector<Complex> symbols_spectrum(const Emitter& emitter, size_t symbols, Random& random) {
  return emitter.kind == Emitter::Kind::vsb ? vsb_spectrum(symbols, random)
                                            : ofdm_spectrum(emitter, symbols, random);
}

}  // namespace mpsense

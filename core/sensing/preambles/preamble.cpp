#include "core/sensing/preambles/preamble.h"

#include "core/dsp/fft.h"

namespace mpsense {
namespace {

using Waveforms = std::vector<std::vector<Complex>>;

/// A keyed word is rendered at this many times its width, where its sidelobes hardly alias.
constexpr double word_oversampling = 4;
/// The filter that changes a template's rate reaches over this many of its zeros each way.
constexpr double template_filter_zeros = 12;
/// That filter is this much wider than the template, so that its slopes spare the outer carriers.
constexpr double template_filter_room = 1.1;

/// One sample a tick, with each symbol at unit power.
std::vector<Complex> join_symbols(std::span<const KnownSymbol> symbols, size_t variant) {
  std::vector<Complex> samples;
  for (const KnownSymbol& symbol : symbols) {
    const auto size = long(symbol.size);
    const auto wrapped = [&](long index) { return size_t((index % size + size) % size); };
    const std::vector<Complex>& values = symbol.values[variant % symbol.values.size()];
    Fft inverse(symbol.size, Fft::Plan::quick, Fft::Direction::inverse);
    for (size_t k = 0; k < values.size(); ++k)
      inverse.input()[wrapped(symbol.carriers[k])] = values[k] / std::sqrt(float(values.size()));
    const auto body = inverse.run();
    for (const KnownSymbol::Piece& piece : symbol.pieces) {
      for (long n = piece.from; n < piece.from + piece.count; ++n)
        samples.push_back(body[wrapped(n)] *
                          Complex(phasor(piece.shift * double(n) / double(size) + piece.phase_turns)));
    }
  }
  return samples;
}

/// Keeps the band `kept` of waveforms at `from_hz`, moves it up by `shift_hz`, and samples it at `to_hz`.
Waveforms retime(const Waveforms& waveforms, double from_hz, Band kept, double shift_hz, double to_hz) {
  const auto length = std::ssize(waveforms[0]);
  const double width = std::min(1.0, kept.width_hz() / from_hz);
  const double reach = template_filter_zeros / width;
  const std::array rates{width / 2, 0.25 / reach, kept.center_hz() / from_hz};
  const std::array steps{phasor(-rates[0]), phasor(-rates[1]), phasor(-rates[2])};
  Waveforms out(waveforms.size(), std::vector<Complex>(size_t(double(length) * to_hz / from_hz)));
  for (size_t m = 0; m < out[0].size(); ++m) {
    const double at = double(m) * from_hz / to_hz;
    const long first = std::max(0L, long(at - reach) + 1);
    double away = at - double(first);
    // The sinc, its window and the shift each turn evenly from one tap to the next.
    std::array turns{phasor(rates[0] * away), phasor(rates[1] * away),
                     phasor(rates[2] * away + shift_hz * double(m) / to_hz)};
    for (long n = first; n < std::min(length, long(at + reach) + 1); ++n, --away) {
      const double sinc = std::abs(away) < 1e-6 ? width : turns[0].imag() / (pi * away);
      const Complex tap(sinc * squared(turns[1].real()) * turns[2]);
      for (size_t i = 0; i < turns.size(); ++i) turns[i] *= steps[i];
      for (size_t v = 0; v < out.size(); ++v) out[v][m] += tap * waveforms[v][size_t(n)];
    }
  }
  return out;
}

Waveforms render_chirps(double width_hz, double duration_s, double rate_hz, double center_hz) {
  Waveforms both(2);
  for (size_t n = 0; n < size_t(duration_s * rate_hz); ++n) {
    const double time_s = double(n) / rate_hz;
    const double turns = width_hz * time_s * (time_s / duration_s - 1) / 2;
    both[0].emplace_back(phasor(center_hz * time_s + turns));
    both[1].emplace_back(phasor(center_hz * time_s - turns));
  }
  return both;
}

}  // namespace

size_t KnownPreamble::variants() const {
  size_t count = chirps.empty() ? 1 : 2;
  for (const KnownSymbol& symbol : symbols) count = std::max(count, symbol.values.size());
  return count;
}

double KnownPreamble::width_hz(const ChannelRule& rule) const {
  if (symbols.empty()) return word ? rule.occupied_hz[0] : rule.clock_hz;
  double share = 0;
  for (const KnownSymbol& symbol : symbols) {
    const long outermost = std::max(-symbol.carriers.front(), symbol.carriers.back());
    share = std::max(share, double(2 * outermost + 1) / double(symbol.size));
  }
  return share * tick_hz(rule);
}

double KnownPreamble::duration_s(const ChannelRule& rule, int factor) const {
  if (symbols.empty()) return word ? word->duration_s() : std::ldexp(1 / rule.clock_hz, factor);
  long ticks = 0;
  for (const KnownSymbol& symbol : symbols) {
    for (const KnownSymbol::Piece& piece : symbol.pieces) ticks += piece.count;
  }
  return double(ticks) / tick_hz(rule);
}

Waveforms KnownPreamble::render(const ChannelRule& rule, int factor, double rate_hz, double center_hz,
                                Band heard) const {
  if (!chirps.empty()) return render_chirps(rule.clock_hz, duration_s(rule, factor), rate_hz, center_hz);
  const double own_rate_hz = word ? word_oversampling * width_hz(rule) : tick_hz(rule);
  Waveforms own;
  for (size_t v = 0; v < variants(); ++v)
    own.push_back(word ? word->render(own_rate_hz) : join_symbols(symbols, v));
  const double half_hz = template_filter_room * width_hz(rule) / 2;
  const Band kept = Band{-half_hz, half_hz}.intersect({heard.lo_hz - center_hz, heard.hi_hz - center_hz});
  return retime(own, own_rate_hz, kept, center_hz, rate_hz);
}

}  // namespace mpsense

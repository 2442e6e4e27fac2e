#include "core/correlation/codes/constellation.h"

#include <bit>

#include "core/base/error.h"
#include "core/base/handle.h"
#include "core/base/liquid.h"
#include "core/base/text.h"
#include "core/base/vectors.h"

namespace mpsense {
namespace {

unsigned nearest_point(Complex symbol, const Constellation& constellation) {
  return unsigned(
      std::ranges::min_element(constellation, {}, [=](Complex point) { return std::norm(point - symbol); }) -
      constellation.begin());
}

/// Refines a gain against its own decisions, and returns the mean squared error.
double fit_gain(std::span<const Complex> symbols, const Constellation& constellation, Complex& gain) {
  double error = 0;
  for (int round = 0; round < 4; ++round) {
    std::complex<double> product;
    double energy = 0;
    error = 0;
    for (const Complex symbol : symbols) {
      const Complex point = constellation[nearest_point(symbol / gain, constellation)];
      product += symbol * std::conj(point);
      energy += std::norm(point);
      error += std::norm(symbol / gain - point) / double(symbols.size());
    }
    if (std::abs(product) > 0) gain = Complex(product / energy);
  }
  return error;
}

}  // namespace

Constellation make_constellation(const std::string& name) {
  const std::string plain = lower(name) == "64apsk" || lower(name) == "64-apsk" ? "apsk64" : lower(name);
  for (const auto& type : std::span(modulation_types, LIQUID_MODEM_NUM_SCHEMES)) {
    if (plain != type.name || type.bps == 0 || liquid_modem_is_dpsk(type.scheme) != 0 || plain == "pi4dqpsk")
      continue;
    const Handle<modemcf_s, modemcf_destroy> modem(modemcf_create(type.scheme));
    Constellation points(1U << type.bps);
    for (unsigned value = 0; value < points.size(); ++value)
      modemcf_modulate(modem.get(), value, &points[value]);
    return points;
  }
  throw UsageError("'{}' is not a coherent modulation; try bpsk, qpsk, psk8, qam16, qam64, apsk32 or apsk64",
                   excerpt(name));
}

Demodulation demodulate(std::span<const Complex> symbols, const Constellation& constellation) {
  const auto rms = float(std::sqrt(measure(as_const_floats(symbols)).energy / double(symbols.size())) + 1e-15);
  Complex best = rms;
  double least = HUGE_VAL;
  for (int step = 0; step <= 120; ++step) {
    const int degrees = (step + 1) / 2 * (step % 2 == 0 ? -3 : 3);
    Complex gain = rms * Complex(phasor(degrees / 360.0));
    if (const double error =
            fit_gain(symbols.first(std::min<size_t>(symbols.size(), 512)), constellation, gain);
        error < 0.8 * least) {
      least = error;
      best = gain;
    }
  }
  Demodulation result{.evm_db = to_db(fit_gain(symbols, constellation, best))};
  for (const Complex symbol : symbols) {
    result.points.push_back(symbol / best);
    result.values.push_back(nearest_point(symbol / best, constellation));
    result.bits += fmt::format("{:0{}b}", result.values.back(), std::countr_zero(constellation.size()));
  }
  return result;
}

}  // namespace mpsense

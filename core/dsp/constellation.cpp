#include "core/dsp/constellation.h"

#include <bit>

#include "core/base/error.h"
#include "core/base/handle.h"
#include "core/base/text.h"
#include "core/dsp/liquid.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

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

unsigned nearest_point(Complex symbol, const Constellation& constellation) {
  return unsigned(
      std::ranges::min_element(constellation, {}, [=](Complex point) { return std::norm(point - symbol); }) -
      constellation.begin());
}

int symmetry_of(const Constellation& constellation) {
  // Far above rounding, and below the distance between any two points of liquid-dsp's constellations.
  constexpr float same_point = 1e-3F;
  for (auto turns = int(constellation.size()); turns > 1; --turns) {
    const auto lands_on_a_point = [&](Complex point) {
      const Complex turned = point * Complex(phasor(1.0 / turns));
      return std::abs(turned - constellation[nearest_point(turned, constellation)]) < same_point;
    };
    if (std::ranges::all_of(constellation, lands_on_a_point)) return turns;
  }
  return 1;
}

Demodulation decide(std::vector<Complex> points, const Constellation& constellation) {
  Demodulation result{std::move(points)};
  double error = 0;
  for (const Complex point : result.points) {
    result.values.push_back(nearest_point(point, constellation));
    result.bits += fmt::format("{:0{}b}", result.values.back(), std::countr_zero(constellation.size()));
    error += std::norm(point - constellation[result.values.back()]) / double(result.points.size());
  }
  result.evm_db = to_db(error);
  return result;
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
  fit_gain(symbols, constellation, best);
  std::vector<Complex> points(symbols.begin(), symbols.end());
  for (Complex& point : points) point /= best;
  Demodulation result = decide(std::move(points), constellation);
  result.gain = best;
  return result;
}

}  // namespace mpsense

#include "core/sensing/templates/replica.h"

#include <bit>
#include <numeric>

#include "core/dsp/fft.h"
#include "core/dsp/vectors.h"
#include "core/sensing/templates/interpolation.h"

namespace mpsense {
namespace {

/// A random waveform's spectrum seldom rises this far above its surroundings, so it loses nothing.
constexpr float highest_replica_line = 5;
/// Those surroundings are this many times as wide as a line.
constexpr size_t line_surroundings = 32;
/// Cutting the taps back to their length restores a part of each line, so the pressing is repeated.
constexpr int line_pressings = 5;
/// A part holds two independent values, unless that would leave too few parts. More than the most add nothing.
constexpr double few_replica_parts = 64;
constexpr double most_replica_parts = 256;

void press_lines(std::vector<Complex>& taps) {
  const size_t size = std::bit_ceil(2 * taps.size());
  const size_t reach = std::min(size / 4, line_surroundings / 2 * size / taps.size());
  Fft forward(size, Fft::Plan::quick);
  Fft inverse(size, Fft::Plan::quick, Fft::Direction::inverse);
  Floats power(size);
  for (int round = 0; round < line_pressings; ++round) {
    std::ranges::copy(taps, forward.input().begin());
    const auto spectrum = forward.run();
    norms(spectrum, power);
    double nearby = 0;
    for (size_t k = size - reach; k < size + reach; ++k) nearby += power[k % size];
    for (size_t k = 0; k < size; ++k) {
      const auto most = float(highest_replica_line * std::max(0.0, nearby) / double(2 * reach));
      inverse.input()[k] = spectrum[k] * (power[k] > most ? std::sqrt(most / power[k]) : 1);
      nearby += double(power[(k + reach) % size]) - power[(k + size - reach) % size];
    }
    const auto pressed = as_floats(inverse.run().first(taps.size()));
    scale(pressed, 1 / std::sqrt(measure(pressed).energy), as_floats(taps));
  }
}

/// The standard deviation of a place that is drawn with these chances.
double spread_of_shares(std::span<const double> shares) {
  double mean = 0;
  double square = 0;
  for (size_t i = 0; i < shares.size(); ++i) {
    mean += shares[i] * double(i);
    square += shares[i] * squared(double(i));
  }
  return std::sqrt(std::max(0.0, square - squared(mean)));
}

double independent_values(std::span<const Complex> taps) {
  // Short frames smooth the spectrum, whose own ripple would read as a narrower band.
  const auto shares = energy_shares(taps, std::max<size_t>(8, std::bit_floor(taps.size() / 8)));
  return double(taps.size()) / double(shares.size()) /
         std::inner_product(shares.begin(), shares.end(), shares.begin(), 0.0);
}

std::vector<Replica::Part> equal_parts(std::span<const double> energies, double count) {
  std::vector<Replica::Part> parts;
  double before = 0;
  for (size_t i = 0; i < energies.size(); before += energies[i++]) {
    if (parts.empty() || std::min(before * count, count - 1) >= double(parts.size()))
      parts.push_back({.first = i});
    ++parts.back().count;
  }
  return parts;
}

}  // namespace

Replica::Replica(std::vector<Complex> samples, double rate_hz, size_t bins, bool without_mean, size_t bits)
    : copy(std::move(samples)) {
  if (without_mean) remove_mean(copy);
  taps = copy;
  press_lines(taps);
  if (without_mean) remove_mean(taps);
  cells = std::min(independent_values(taps), bits > 0 ? double(bits) : HUGE_VAL);
  spectrum = energy_shares(taps, bins);
  spread_hz = spread_of_shares(spectrum) * rate_hz / double(bins);
  std::vector<double> energies(taps.size());
  std::ranges::transform(taps, energies.begin(), [](Complex tap) { return std::norm(tap); });
  spread_s = spread_of_shares(energies) / rate_hz;

  const Complex whole = sum_of_products(copy, taps);
  response = std::abs(whole);
  parts = equal_parts(
      energies, std::round(std::clamp(cells / 2, std::min(cells, few_replica_parts), most_replica_parts)));
  for (Part& part : parts) {
    part.share = sum_of_products(std::span(copy).subspan(part.first, part.count),
                                 std::span(taps).subspan(part.first, part.count)) /
                 whole;
  }
}

}  // namespace mpsense

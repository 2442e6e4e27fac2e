#include "core/sensing/templates/keying_envelope.h"

#include "core/sensing/templates/interpolation.h"

namespace mpsense {
namespace {

/// A keyed carrier spends more time below the first share of its power while on, and more above the second,
/// than between them. No filtered or noise-like signal does.
constexpr double keyed_off_share = 0.1;
constexpr double keyed_on_share = 0.5;
/// Other senders often have an envelope with fewer independent values by chance.
constexpr double fewest_envelope_cells = 16;
/// With this many more in the whole than in its envelope, the pulses are modulated, and that tells senders
/// apart.
constexpr double most_cells_over_envelope = 4;

bool keyed_on_and_off(std::span<const Complex> copy) {
  double sum = 0;
  double squares = 0;
  for (const Complex value : copy) {
    sum += std::norm(value);
    squares += squared(std::norm(value));
  }
  const auto below = [&](double share) {
    return std::ranges::count_if(copy, [&](Complex value) { return std::norm(value) < share * squares / sum; });
  };
  const long off = below(keyed_off_share);
  const long between = below(keyed_on_share) - off;
  return between < std::min(off, std::ssize(copy) - off - between);
}

std::vector<Complex> magnitudes_of(std::span<const Complex> samples) {
  std::vector<Complex> magnitudes(samples.size());
  std::ranges::transform(samples, magnitudes.begin(), [](Complex value) {
    return std::sqrt(value.real() * value.real() + value.imag() * value.imag());
  });
  return magnitudes;
}

}  // namespace

std::optional<Replica> envelope_replica(const Replica& whole, double rate_hz) {
  if (!keyed_on_and_off(whole.copy)) return {};
  Replica replica(magnitudes_of(whole.copy), rate_hz, whole.spectrum.size(), true);
  if (!(replica.cells >= std::max(fewest_envelope_cells, whole.cells / most_cells_over_envelope))) return {};
  return replica;
}

NarrowChannel envelope_of(const NarrowChannel& channel) {
  return {.samples = magnitudes_of(channel.samples)};
}

KeyedCopy measure_keyed_copy(std::span<const Complex> window, const Replica& whole) {
  const std::vector<Complex>& copy = whole.copy;
  const auto count = double(copy.size());
  const double copy_power = std::abs(sum_of_products(copy, copy)) / count;
  double covariance = 0;
  double variance = 0;
  std::complex<double> heard_turn;
  std::complex<double> own_turn;
  for (size_t i = 0; i + 1 < copy.size(); ++i) {
    const double on = std::norm(copy[i]) - copy_power;
    covariance += on * std::norm(window[i]);
    variance += on * on;
    // What is there between the pulses too drops out.
    heard_turn += on * std::complex<double>(window[i + 1] * std::conj(window[i]));
    own_turn += on * std::complex<double>(copy[i + 1] * std::conj(copy[i]));
  }
  const double power = std::max(0.0, covariance / variance) * copy_power;
  // The rest is a difference of two powers, and is known to a hundredth of them at best.
  return {power, std::max(power / 100, std::abs(sum_of_products(window, window)) / count - power),
          std::arg(heard_turn * std::conj(own_turn)) / (2 * pi)};
}

}  // namespace mpsense

#include <bit>

#include "core/modulation/kinds.h"
#include "core/modulation/series.h"

namespace mpsense {
namespace {

constexpr size_t least_linear_symbols = 64;
constexpr size_t most_linear_symbols = 4000;
/// Above this, a signal is more like noise than like any constellation.
constexpr double most_linear_flutter = 0.85;
constexpr double least_linear_clock_height = 8;
/// Square pulses are many times wider than their rate. Shaped ones are a little wider, and GMSK is narrower.
constexpr double least_rate_widths = 0.04;
constexpr double most_rate_widths = 1.02;
constexpr double square_rate_widths = 0.4;
constexpr size_t linear_clock_reach = 400;
/// Most links use about this roll-off, and the others are near enough.
constexpr double usual_roll_off = 0.3;
/// That filter passes most of the power, even of square pulses, unless the rate is wrong.
constexpr double least_matched_share = 0.5;
/// The variance of the symbols' power over its mean squared: 0 on a ring, and 0.32 to 0.4 on a square grid.
constexpr double most_ring_variance = 0.22;
constexpr double most_grid_variance = 0.6;
/// How well the symbols must gather at their points, where 0 is not at all and 1 is exactly.
constexpr double least_ring_gathering = 0.4;
constexpr double least_grid_gathering = 0.3;
/// The carrier's phase is followed over this many symbols each way.
constexpr size_t ring_reach = 64;
constexpr size_t grid_reach = 400;
/// Data leaves neighbouring symbols unrelated. More than this shows a rate that is too high, an echo or a
/// carrier.
constexpr double most_neighbour_likeness = 0.3;
/// The carrier lies within this share of the symbol rate of the band's middle.
constexpr double most_carrier_offset = 0.12;

std::vector<Complex> matched_filter(std::span<const Complex> samples, double cycles) {
  const size_t size = std::bit_ceil(samples.size());
  const auto spectrum = padded_spectrum(samples, size);
  Fft& inverse = thread_fft(size, Fft::Direction::inverse);
  std::ranges::fill(inverse.input(), Complex());
  for (size_t k = 0; 2 * k < size; ++k) {
    const double slope = (double(k) / double(size) / cycles - (1 - usual_roll_off) / 2) / usual_roll_off;
    if (slope >= 1) break;
    const auto gain = float((slope > 0 ? std::cos(pi / 2 * slope) : 1) / double(size));
    for (const size_t bin : {k, (size - k) % size}) inverse.input()[bin] = gain * spectrum[bin];
  }
  const auto filtered = inverse.run().first(samples.size());
  return {filtered.begin(), filtered.end()};
}

/// The samples at the moments of greatest power, by Lagrange's cubic, at a power of 1.
std::vector<Complex> symbols_of(std::span<const Complex> samples, double cycles) {
  std::vector<Complex> symbols;
  for (const double time : symbol_times(powers_of(samples), cycles, linear_clock_reach)) {
    const auto i = size_t(time);
    if (i < 1 || i + 2 >= samples.size()) continue;
    const auto t = float(time - double(i));
    symbols.push_back(
        samples[i - 1] * (-t * (t - 1) * (t - 2) / 6) + samples[i] * ((t + 1) * (t - 1) * (t - 2) / 2) +
        samples[i + 1] * (-(t + 1) * t * (t - 2) / 2) + samples[i + 2] * ((t + 1) * t * (t - 1) / 6));
  }
  const std::vector<float> level = smoothed(powers_of(symbols), grid_reach);
  for (size_t k = 0; k < symbols.size(); ++k) symbols[k] /= std::sqrt(level[k] + 1e-12F);
  return symbols;
}

double power_variance(std::span<const Complex> symbols) {
  double sum = 0;
  for (const Complex symbol : symbols) sum += squared(std::norm(symbol) - 1);
  return sum / double(symbols.size());
}

/// 1 when each symbol is the one before it, and near 0 for data.
double neighbour_likeness(std::span<const Complex> symbols) {
  Complex sum;
  for (size_t k = 1; k < symbols.size(); ++k) sum += symbols[k] * std::conj(symbols[k - 1]);
  return sum.real() / double(symbols.size());
}

/// Symbols whose carrier has been taken out, by way of a power that maps all their points on to one.
struct LockedSymbols {
  std::vector<Complex> symbols;
  double gathering = 0;
  double cycles = 0;  ///< Of the line in that power, a symbol.
};

LockedSymbols lock_carrier(std::vector<Complex> symbols, int order, size_t reach, bool ring) {
  std::vector<Complex> raised = symbols;
  for (Complex& value : raised) {
    if (ring) value /= std::sqrt(std::norm(value) + 1e-12F);
    for (int power = 1; power < order; power *= 2) value = value * value;
  }
  const double cycles = strongest_cycles(raised);
  turn_back(raised, cycles);
  turn_back(symbols, cycles / order);
  raised = smoothed(raised, reach);
  double gathering = 0;
  double radians = 0;
  // A grid's fourth power points backwards, and QPSK is drawn as a grid is.
  const double rest = order == 4 ? pi : 0;
  for (size_t k = 0; k < symbols.size(); ++k) {
    gathering += std::sqrt(std::norm(raised[k])) / double(symbols.size());
    radians += std::remainder(std::arg(raised[k]) - radians, 2 * pi);
    symbols[k] = symbols[k] * std::polar(1.F, float((rest - radians) / order));
  }
  return {std::move(symbols), gathering, cycles};
}

bool test_ring(const std::vector<Complex>& symbols, bool constant, Modulation modulation,
               Inspection& inspection) {
  // Chance gathers few symbols somewhat.
  const double least = least_ring_gathering + 1 / std::sqrt(double(symbols.size()));
  for (const int order : {1, 2, 4, 8}) {
    LockedSymbols locked = lock_carrier(symbols, order, ring_reach, true);
    if (locked.gathering < least) continue;
    inspection.clues.push_back({"Gathering at " + std::to_string(order) + " phases", locked.gathering});
    // MSK gathers at two phases that turn a quarter each symbol, and other FSK can gather at one, four or
    // eight.
    if (order == 1 || (order == 2 ? std::abs(locked.cycles) > 2 * most_carrier_offset : constant)) return false;
    inspection.constellation = std::move(locked.symbols);
    modulation.kind = Modulation::Kind::psk;
    modulation.constellation = order;
    return conclude(inspection, modulation, "Its symbols have one amplitude, and gather at a few phases.");
  }
  return false;
}

bool test_grid(const std::vector<Complex>& symbols, Modulation modulation, Inspection& inspection) {
  LockedSymbols locked = lock_carrier(symbols, 4, grid_reach, false);
  // Each grid's points lie at odd numbers, and have this mean power.
  for (const auto& [points, power] : {std::pair{16, 10.F}, {32, 20.F}, {64, 42.F}, {256, 170.F}}) {
    const float turn = float(pi) * std::sqrt(power);
    double gathering = 0;
    for (const Complex symbol : locked.symbols)
      gathering -=
          (std::cos(turn * symbol.real()) + std::cos(turn * symbol.imag())) / double(2 * symbols.size());
    if (gathering < least_grid_gathering + 1 / std::sqrt(double(symbols.size()))) continue;
    inspection.clues.push_back({"Gathering on a grid", gathering});
    inspection.constellation = std::move(locked.symbols);
    modulation.kind = Modulation::Kind::qam;
    modulation.constellation = points;
    return conclude(inspection, modulation, "Its symbols gather on a square grid.");
  }
  return false;
}

bool test_symbols(const Burst& burst, double cycles, Inspection& inspection) {
  const auto whole = burst.part(burst.steady);
  const auto used = whole.first(std::min(whole.size(), size_t(most_linear_symbols / cycles)));
  std::vector<Complex> samples(used.begin(), used.end());
  // The skirts of square pulses are too uneven to show their middle.
  if (cycles * burst.samples_a_chip() < square_rate_widths)
    turn_back(samples, burst.centroid_hz / burst.rate_hz());
  const std::vector<Complex> matched = matched_filter(samples, cycles);
  if (mean_of(powers_of(matched)) < least_matched_share * mean_of(powers_of(samples))) return false;
  std::vector<Complex> symbols = symbols_of(matched, cycles);
  // A sender may have done all the filtering itself, or none.
  std::vector<Complex> plain = symbols_of(samples, cycles);
  if (std::min(symbols.size(), plain.size()) < least_linear_symbols) return false;
  if (power_variance(plain) < power_variance(symbols)) symbols = std::move(plain);
  // Square pulses are found at a multiple of their rate as well, where each symbol repeats.
  const double likeness = neighbour_likeness(symbols);
  if (likeness > most_neighbour_likeness + 1 / std::sqrt(double(symbols.size()))) return false;
  const double variance = power_variance(symbols);
  inspection.clues.push_back({"Variance of its symbols' power", variance});
  const Modulation modulation{.symbol_rate_hz = cycles * burst.rate_hz()};
  const bool constant =
      burst.flutter < most_constant_flutter && modulation.symbol_rate_hz > square_rate_widths * burst.width_hz;
  if (variance < most_ring_variance) return test_ring(symbols, constant, modulation, inspection);
  return variance < most_grid_variance && test_grid(symbols, modulation, inspection);
}

}  // namespace

bool test_psk_and_qam(const Burst& burst, Inspection& inspection) {
  if (burst.flutter > most_linear_flutter) return false;
  std::vector<SpectralLine> clocks =
      find_lines(powers_of(burst.part(burst.steady)), least_rate_widths / burst.samples_a_chip(),
                 most_rate_widths / burst.samples_a_chip(), 6);
  if (clocks.empty() || clocks[0].height < least_linear_clock_height) return false;
  // Square pulses also make lines at multiples of their rate.
  SpectralLine clock = clocks[0];
  for (const SpectralLine line : clocks) {
    if (line.cycles < clock.cycles && line.height > clocks[0].height / 4 &&
        line.height > 2 * least_linear_clock_height &&
        std::abs(std::remainder(clocks[0].cycles / line.cycles, 1)) < 0.01)
      clock = line;
  }
  inspection.clues.push_back({"Clock line in its power, dB", to_db(clock.height)});
  return test_symbols(burst, clock.cycles, inspection);
}

}  // namespace mpsense

#include <bit>

#include "core/modulation/kinds.h"
#include "core/modulation/series.h"

namespace mpsense {
namespace {

/// Many subcarriers add up to something like noise. LTE's uplink spreads its symbols, and flutters less.
constexpr double least_ofdm_flutter = 0.3;
/// Its power is spread evenly, whereas a keyed carrier keeps a third or more in one line.
constexpr double least_ofdm_spread = 0.72;
/// A symbol has as many chips as it has subcarriers.
constexpr double least_subcarriers = 10;
constexpr double least_ofdm_symbols = 6;
constexpr size_t most_ofdm_lags = 4;
/// A guard takes from 1/40 to a half of the useful symbol.
constexpr double least_guard_of_lag = 1.0 / 40;
constexpr double most_guard_of_lag = 0.52;
/// The products are summed in this many cells to a lag, or fewer.
constexpr size_t cells_a_lag = 128;
/// A guard is a copy, so most of its power matches, apart from the noise. The rest of the symbol does not match
/// at all.
constexpr double least_match_in_guard = 0.72;
constexpr double most_match_outside = 0.2;
/// A keyed carrier matches itself only where it is on, whereas a guard is no stronger than the rest.
constexpr double most_guard_power = 1.25;
/// Over all the lags, periods and phases that are tried, chance reaches about 4 standard deviations.
constexpr double least_guard_sigmas = 6.5;

struct PrefixFit {
  double period = 0;  ///< In samples.
  double inside = 0;  ///< The correlation within the guard.
  double outside = 0;
  double power = 0;  ///< Within the guard, where that of the whole is 1.
  double sigmas = 0;
};

/// The lags at which the samples best match themselves, each with the phase of its match.
std::vector<std::pair<size_t, Complex>> echo_lags(std::span<const Complex> samples, size_t shortest) {
  const auto longest = size_t(double(samples.size()) / least_ofdm_symbols);
  const size_t size = std::bit_ceil(samples.size() + longest);
  const std::vector<float> powers = powers_of(padded_spectrum(samples, size));
  Fft& inverse = thread_fft(size, Fft::Direction::inverse);
  // A spur would match at every lag, so no bin may count for much. The signal fills a fifth of them.
  const auto most = float(25 * mean_of(powers));
  for (size_t k = 0; k < size; ++k) inverse.input()[k] = std::min(powers[k], most);
  const auto matches = inverse.run();
  std::vector<float> strengths = powers_of(matches.first(longest));
  std::vector<std::pair<size_t, Complex>> lags;
  while (lags.size() < most_ofdm_lags && shortest < longest) {
    const auto lag =
        size_t(std::max_element(strengths.begin() + ptrdiff_t(shortest), strengths.end()) - strengths.begin());
    lags.emplace_back(lag, matches[lag] / (std::abs(matches[lag]) + 1e-30F));
    std::fill(&strengths[lag - shortest / 4], strengths.data() + std::min(longest, lag + shortest / 4), 0.F);
  }
  return lags;
}

/// The mean of the cells at each phase of a period, twice over.
Trail fold_cells(std::span<const float> cells, double period) {
  const auto phases = size_t(period);
  std::vector<float> profile(2 * phases);
  std::vector<float> counts(phases);
  double along = 0;
  for (const float cell : cells) {
    const auto phase = size_t(along * double(phases) / period) % phases;
    profile[phase] += cell;
    ++counts[phase];
    along += along + 1 < period ? 1 : 1 - period;
  }
  for (size_t i = 0; i < phases; ++i) profile[i + phases] = profile[i] /= std::max(counts[i], 1.F);
  return Trail(profile);
}

/// Finds the stretch of the period, as long as the guard, that matches best.
PrefixFit fold_prefix(std::span<const float> cells, std::span<const float> powers, double period,
                      double guard) {
  const auto phases = size_t(period);
  const Trail trail = fold_cells(cells, period);
  const size_t length = std::max<size_t>(1, size_t(std::lround(guard)));
  const std::vector<float> means = trail.means(length, 1);
  const auto best = double(std::max_element(means.begin(), means.begin() + ptrdiff_t(phases)) - means.begin());
  // Echoes and rounding blur the guard's ends.
  const double blur = 1 + guard / 4;
  return {period, means[size_t(best)], trail.mean(best + guard + blur, best + double(phases) - blur),
          fold_cells(powers, period).mean(best, best + double(length))};
}

PrefixFit fit_prefix(const Burst& burst, size_t lag, Complex phase) {
  const auto samples = burst.part(burst.steady);
  const size_t cell = lag / cells_a_lag + 1;
  std::vector<float> cells((samples.size() - lag) / cell);
  for (size_t i = 0; i < cells.size() * cell; ++i)
    cells[i / cell] += (samples[i + lag] * std::conj(samples[i]) * std::conj(phase)).real() / float(cell);
  // The guards make a comb, whose first teeth give the period.
  const size_t size = std::bit_ceil(4 * cells.size());
  const auto mean = float(mean_of(cells));
  std::vector<Complex> centred(cells.size());
  std::ranges::transform(cells, centred.begin(), [&](float value) { return value - mean; });
  const std::vector<float> teeth = powers_of(padded_spectrum(centred, size).first(size / 2));
  const double lag_cells = double(lag) / double(cell);
  constexpr int counted_teeth = 8;
  const double first = double(size) / lag_cells / (1 + most_guard_of_lag);
  const double last = double(size) / lag_cells / (1 + least_guard_of_lag);
  double best = 0;
  double best_sum = -1;
  for (long step = 0; double(step) < (last - first) * counted_teeth; ++step) {
    const double bin = first + double(step) / counted_teeth;
    double sum = 0;
    for (int tooth = 1; tooth <= counted_teeth; ++tooth)
      sum += teeth[std::min(size_t(std::lround(bin * tooth)), teeth.size() - 1)];
    if (sum > best_sum) best = bin;
    best_sum = std::max(best_sum, sum);
  }
  const double period = double(size) / best;
  PrefixFit fit = fold_prefix(cells, Trail(powers_of(samples)).means(cell, cell), period, period - lag_cells);
  const double guard_chips = double(cells.size() * cell) * (1 - lag_cells / period) / burst.samples_a_chip();
  fit.sigmas = (fit.inside - fit.outside) * std::sqrt(2 * guard_chips);
  fit.period *= double(cell);
  return fit;
}

}  // namespace

bool test_ofdm(const Burst& burst, Inspection& inspection) {
  if (burst.flutter < least_ofdm_flutter || burst.outside_line < least_ofdm_spread) return false;
  for (const auto& [lag, phase] :
       echo_lags(burst.part(burst.steady), size_t(least_subcarriers * burst.samples_a_chip()))) {
    const PrefixFit fit = fit_prefix(burst, lag, phase);
    if (fit.sigmas < least_guard_sigmas || fit.power > most_guard_power ||
        fit.inside < least_match_in_guard * (fit.power - burst.noise) ||
        std::abs(fit.outside) > most_match_outside * fit.inside)
      continue;
    inspection.clues.push_back({"Match within its guard", fit.inside});
    inspection.clues.push_back({"Match outside its guard", fit.outside});
    inspection.clues.push_back({"Power within its guard", fit.power});
    return conclude(inspection,
                    {.kind = Modulation::Kind::ofdm,
                     .symbol_rate_hz = burst.rate_hz() / fit.period,
                     .subcarrier_spacing_hz = burst.rate_hz() / double(lag),
                     .guard_s = (fit.period - double(lag)) / burst.rate_hz()},
                    "It is like noise, and the start of each symbol is a copy of its end.");
  }
  return false;
}

}  // namespace mpsense

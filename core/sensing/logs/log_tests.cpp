#include "core/sensing/logs/log_tests.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/numbers.h"
#include "core/dsp/runs.h"
#include "core/dsp/statistics.h"

namespace mpsense {
namespace {

/// Each test averages this many bins on either side of the one that it decides.
constexpr std::array<size_t, 4> test_reaches{2, 6, 24, 96};

/// The noise and the floor's error are independent, so they add as squares.
double limit_for(double looks, double chance, double margin_db) {
  return from_db(std::hypot(to_db(noise_exceeds(looks, chance)), margin_db));
}

/// A weak signal is found in patches, and its edges and what lies between them are too short to fail a test of
/// their own. So each signal grows one way, as far as gives the most power above `level`.
void grow_signals(std::span<const float> ratios, double level, bool upwards, std::vector<bool>& raised) {
  const auto at = [&](size_t i) { return upwards ? i : ratios.size() - 1 - i; };
  const auto is_open = [&](size_t i) { return !raised[at(i)] && !std::isnan(ratios[at(i)]); };
  for (const auto [begin, end] : find_runs({0, ratios.size()}, is_open)) {
    if (begin == 0 || !raised[at(begin - 1)]) continue;
    size_t grown = begin;
    double sum = 0;
    for (size_t i = begin; i < end; ++i) {
      sum += ratios[at(i)] - level;
      if (sum <= 0) continue;
      sum = 0;
      grown = i + 1;
    }
    for (size_t i = begin; i < grown; ++i) raised[at(i)] = true;
  }
}

}  // namespace

double RatioNoise::limit() const {
  return limit_for(looks, chance, bin_margin_db);
}

std::vector<bool> find_raised(std::span<const float> ratios, const RatioNoise& noise) {
  const size_t bins = ratios.size();
  std::vector<bool> raised(bins);
  double limit = noise.limit();
  for (size_t k = 0; k < bins; ++k) raised[k] = ratios[k] > limit;
  for (const size_t reach : test_reaches) {
    const auto width = double(2 * reach + 1);
    // Once the margin is most of the limit, more bins gain nothing.
    if (to_db(limit) < 1.1 * noise.wide_margin_db || width > double(bins)) break;
    limit = limit_for(noise.looks * width / noise.tied_bins, noise.chance, noise.wide_margin_db);
    // What is already found is left out, so that a strong signal does not spill over the gap beside it.
    std::vector<double> sums(bins + 1);
    std::vector<double> counts(bins + 1);
    for (size_t k = 0; k < bins; ++k) {
      const bool open = !raised[k] && !std::isnan(ratios[k]);
      sums[k + 1] = sums[k] + (open ? ratios[k] - 1 : 0);
      counts[k + 1] = counts[k] + double(open);
    }
    for (size_t k = 0; k < bins; ++k) {
      const size_t begin = k - std::min(k, reach);
      const size_t end = std::min(bins, k + reach + 1);
      const double needed = (limit - 1) * std::sqrt(width * (counts[end] - counts[begin]));
      if (!std::isnan(ratios[k]) && sums[end] - sums[begin] > needed) raised[k] = true;
    }
  }
  // Noise lies half a deviation under this level, so it adds only a bin or two to a signal.
  const double level = std::max(from_db(noise.wide_margin_db), 1 + 0.5 / std::sqrt(noise.looks));
  for (const bool upwards : {true, false}) grow_signals(ratios, level, upwards, raised);
  return raised;
}

}  // namespace mpsense

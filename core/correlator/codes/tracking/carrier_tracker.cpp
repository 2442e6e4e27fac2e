#include "core/correlator/codes/tracking/carrier_tracker.h"

#include <numeric>

#include "core/correlator/codes/tracking/loop.h"

namespace mpsense {
namespace {

/// Wide enough for a carrier that drifts by a thousandth of the symbol rate in each symbol.
constexpr float carrier_bandwidth = 0.04F;
constexpr double level_gain = 0.1;
/// Lock is in doubt when the phase errors reach this share of a spinning constellation's, as QPSK's do at 6 dB.
constexpr double spinning_share = 0.6;
/// A spinning constellation passes this in twenty symbols, and QPSK at 8 dB about once in a million.
constexpr double spinning_limit = 8;
/// The same for a loop that slips one step of the symmetry in each symbol, which takes twelve.
constexpr double alias_limit = 12;

/// The sideways part of a point's distance from the nearest one of the constellation.
double sideways_error(Complex point, Complex nearest) {
  return std::abs(nearest) * std::arg(point * std::conj(nearest));
}

double spinning_error(const Constellation& constellation) {
  constexpr int angles = 97;  // a prime, and so in step with no ring
  double sum = 0;
  for (int step = 0; step < angles; ++step) {
    for (const Complex point : constellation) {
      const Complex turned = point * Complex(phasor(double(step) / angles));
      sum += squared(sideways_error(turned, constellation[nearest_point(turned, constellation)]));
    }
  }
  return sum / angles / double(constellation.size());
}

/// Divides each point by the gain that its neighbours on both sides show, which takes out the loop's lag and
/// the ripple of a chip clock that slides past the samples. A point has no say in its own gain, so its noise
/// stays in it and the EVM is not flattered. The number of neighbours is the one that leaves the least error.
void steady(std::vector<Complex>& points, const Constellation& constellation) {
  const size_t count = points.size();
  std::vector<Complex> nearest;
  std::vector<std::complex<double>> products(1);
  std::vector<double> energies(1);
  for (const Complex point : points) {
    nearest.push_back(constellation[nearest_point(point, constellation)]);
    products.push_back(products.back() + std::complex<double>(point * std::conj(nearest.back())));
    energies.push_back(energies.back() + std::norm(nearest.back()));
  }
  const auto steadied = [&](size_t k, size_t reach) {
    const size_t lo = k - std::min(k, reach);
    const size_t hi = std::min(count, k + reach + 1);
    const auto product = products[hi] - products[k + 1] + products[k] - products[lo];
    const double energy = energies[hi] - energies[k + 1] + energies[k] - energies[lo];
    return std::norm(product) > 0 ? points[k] * Complex(energy / product) : points[k];
  };
  size_t best = 0;
  double least = HUGE_VAL;
  for (const size_t reach : {256, 64, 16, 8, 4, 2}) {
    double error = 0;
    for (size_t k = 0; k < count; ++k) error += std::norm(steadied(k, reach) - nearest[k]);
    if (error < least) {
      least = error;
      best = reach;
    }
  }
  for (size_t k = 0; k < count; ++k) points[k] = steadied(k, best);
}

class CarrierTracker {
 public:
  explicit CarrierTracker(const Constellation& constellation)
      : constellation_(constellation),
        // Enough symbols to tell a dense constellation from itself turned, and too few for the carrier to
        // drift.
        opening_(std::clamp<size_t>(constellation.size(), 24, 64)),
        alias_turns_(0.5 / symmetry_of(constellation)),
        spinning_error_(spinning_error(constellation)) {}

  [[nodiscard]] size_t opening() const { return opening_; }

  /// Follows the symbols from their first until lock is lost.
  [[nodiscard]] CarrierRun follow(std::span<const Complex> symbols, std::span<const double> turns) const {
    const size_t count = std::min(opening_, symbols.size());
    const Start start = fit_start(symbols.first(count), turns.first(count));
    TrackingLoop loop(carrier_bandwidth, 2 * pi * start.turns);
    double phase = std::arg(start.gain);
    double level = std::abs(start.gain);
    std::array losses{LossDetector(spinning_limit), LossDetector(alias_limit), LossDetector(alias_limit)};
    CarrierRun run;
    for (size_t k = 0; k < symbols.size(); ++k) {
      const Complex point = symbols[k] * Complex(std::polar(1 / level, -phase));
      const Complex nearest = constellation_[nearest_point(point, constellation_)];
      const double error = sideways_error(point, nearest);
      const double alias = std::remainder(turns[k] - loop.rate() / (2 * pi), 1.0) / alias_turns_;
      losses[0].add(squared(error) / spinning_error_ - spinning_share);
      losses[1].add(alias - 1);
      losses[2].add(-alias - 1);
      run.points.push_back(point);
      run.level += (float(level) - run.level) / float(k + 1);
      if (const auto* loss = std::ranges::find_if(losses, &LossDetector::lost); loss != losses.end()) {
        run.points.resize(k + 1 - loss->suspects());
        break;
      }
      phase += loop.step(error * std::abs(nearest));
      level *= std::exp(level_gain *
                        std::clamp<double>(std::abs(nearest) * (std::abs(point) - std::abs(nearest)), -1, 1));
    }
    return run;
  }

 private:
  struct Start {
    double turns = 0;
    Complex gain;
  };

  /// Tries each frequency that the rough measures allow, and keeps the one that leaves the least EVM.
  [[nodiscard]] Start fit_start(std::span<const Complex> symbols, std::span<const double> turns) const {
    constexpr double sigmas = 4;
    constexpr double most_steps = 50;
    const auto count = double(symbols.size());
    const double mean = std::accumulate(turns.begin(), turns.end(), 0.0) / count;
    double scatter = 0;
    for (const double each : turns) scatter += squared(each - mean);
    // Half a step turns the first and last symbols by about a tenth of the distance between two points.
    const double step = 0.5 / std::sqrt(double(constellation_.size())) / (pi * count);
    const double reach = std::min(alias_turns_, sigmas * std::sqrt(scatter) / count + step);
    const auto steps = int(std::min(most_steps, std::ceil(reach / step)));
    Start best;
    double least_db = HUGE_VAL;
    std::vector<Complex> turned(symbols.size());
    for (int i = -steps; i <= steps; ++i) {
      const double tried = mean + reach * i / steps;
      for (size_t k = 0; k < symbols.size(); ++k) turned[k] = symbols[k] * Complex(phasor(-tried * double(k)));
      if (const Demodulation fit = demodulate(turned, constellation_); fit.evm_db < least_db) {
        least_db = fit.evm_db;
        best = {tried, fit.gain};
      }
    }
    return best;
  }

  const Constellation& constellation_;
  size_t opening_;
  double alias_turns_;  ///< Halfway to the nearest frequency at which the points would also stand still.
  double spinning_error_;
};

}  // namespace

std::vector<CarrierRun> track_carrier(std::span<const Complex> symbols, std::span<const double> turns,
                                      const Constellation& constellation) {
  const CarrierTracker tracker(constellation);
  std::vector<CarrierRun> runs;
  size_t failures = 0;
  for (size_t first = 0; first < symbols.size();) {
    CarrierRun run = tracker.follow(symbols.subspan(first), turns.subspan(first));
    // The opening was fitted, so it proves nothing; the loop must hold for as long again.
    if (run.points.size() < std::min(symbols.size(), 2 * tracker.opening())) {
      first += ++failures * tracker.opening() / 4;  // ever longer strides, so a wrong modulation fails quickly
      continue;
    }
    failures = 0;
    run.first = first;
    first += run.points.size();
    steady(run.points, constellation);
    runs.push_back(std::move(run));
  }
  return runs;
}

}  // namespace mpsense

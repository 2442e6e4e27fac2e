#include "core/modulation/keying.h"

#include <array>

namespace mpsense {
namespace {

/// With fewer symbols, chance would sort them into levels now and then.
constexpr size_t least_binary_symbols = 40;
constexpr size_t least_four_level_symbols = 96;
/// A change shows best between two stretches that are each about half a symbol long. These are the symbols'
/// lengths that are searched, in stretches.
constexpr double shortest_symbol_stretches = 1.4;
constexpr double longest_symbol_stretches = 3.3;
/// A clock is only a candidate until its symbols have been read, so a low line will do.
constexpr double least_clock_height = 7;
constexpr size_t most_clocks = 12;
/// More would only take longer.
constexpr size_t most_fitted_symbols = 1000;
constexpr size_t clock_reach_symbols = 48;
/// At a true clock, the quantity changes more between the symbols than within them.
constexpr double least_edge_contrast = 1.2;
/// The middle of a symbol, over which it is read.
constexpr double symbol_read_share = 0.8;
/// Values that are spread evenly fit two levels to 6 dB and four to 12 dB.
constexpr double least_binary_eye_db = 11;
constexpr double least_four_level_eye_db = 16.5;
/// Four levels always fit a little better than two.
constexpr double four_level_gain_db = 4;
constexpr double least_level_share = 0.06;
constexpr double least_held_share = 0.01;
/// Ramps, idle tones and glitches may spoil some blocks of symbols, so only the best are judged.
constexpr size_t judged_block_symbols = 16;
constexpr double judged_share = 0.75;
/// A filter spreads a symbol over its neighbours, but by no more than this share.
constexpr double most_spill = 0.45;
/// A glance at a symbol's very middle is noisier, by no more than this, and sees about the same level. It sees
/// far more where the level is a spike, as a step of phase is.
constexpr double glance_loss_db = 4;
constexpr double most_glance_gain = 1.35;
constexpr double most_glance_symbols = 0.3;
constexpr double glance_samples = 4;

/// A series that peaks between symbols. Value i belongs to time `stretch` + i `step`.
std::vector<float> edges_in(const Trail& trail, size_t stretch, size_t step, bool by_crossings) {
  std::vector<float> means = trail.means(stretch, step);
  const size_t lag = stretch / step;
  const float twice_middle = by_crossings ? rough_quantile(means, 0.1) + rough_quantile(means, 0.9) : 0;
  for (size_t i = 0; i + lag < means.size(); ++i)
    means[i] = by_crossings ? -std::abs(means[i + lag] + means[i] - twice_middle)
                            : std::abs(means[i + lag] - means[i]);
  means.resize(means.size() - std::min(lag, means.size()));
  return means;
}

/// Symbols, explained as a drifting middle plus their own level and a little of their neighbours'.
class LevelFit {
 public:
  LevelFit(const std::vector<float>& values, int levels)
      : values_(values),
        top_(float(levels - 1)),
        decided_(values.size() + 4),
        errors_(values.size()),
        judged_(values.size(), true) {
    const double low = rough_quantile(values, 0.08);
    const double high = rough_quantile(values, 0.92);
    weights_ = {(high - low) / 2 / top_ + 1e-12, (high + low) / 2};
    for (int round = 0; round < 4; ++round) {
      decide();
      solve();
      judge();
    }
  }

  /// The level that scatters most is judged, since values that pass between two levels gather at neither.
  [[nodiscard]] double eye_db() const {
    std::array<double, 4> errors{};
    std::array<double, 4> counts{};
    for (size_t k = 0; k < values_.size(); ++k) {
      const auto index = size_t(level(k) + top_) / 2;
      errors.at(index) += judged_[k] * errors_[k];
      counts.at(index) += judged_[k];
    }
    const double signal = squared(weights_[0]) * top_ * (top_ + 2) / 3;
    double worst = 1e-6 * signal + 1e-30;
    for (size_t i = 0; i < errors.size(); ++i)
      worst = std::max(worst, errors.at(i) / std::max(counts.at(i), 1.0));
    return to_db(signal / worst);
  }

  /// The same decisions, against another reading of each symbol.
  [[nodiscard]] LevelFit reread(std::vector<float> values) const {
    LevelFit fit = *this;
    fit.values_ = std::move(values);
    fit.solve();
    fit.judge();
    return fit;
  }

  /// Whether each outermost level sometimes lasts for more than one symbol.
  [[nodiscard]] bool holds() const {
    return std::ranges::all_of(std::array{-top_, top_}, [&](float each) {
      return share([&](size_t k) { return level(k) == each && decided_[k + 1] == each; }) > least_held_share;
    });
  }

  [[nodiscard]] double outer() const {
    return top_ * (weights_[0] + weights_[3] + weights_[4] + weights_[5] + weights_[6]);
  }

  /// Whether the symbols could be data at this very rate. At twice the rate none would stand alone, and a tone
  /// would repeat.
  [[nodiscard]] bool carries_data() const {
    constexpr size_t longest_pattern = 8;
    for (size_t period = 1; period <= longest_pattern; ++period) {
      if (share([&](size_t k) { return k >= period && level(k) != level(k - period); }) < least_level_share)
        return false;
    }
    for (int each = -int(top_); each <= int(top_); each += 2) {
      if (share([&](size_t k) { return level(k) == float(each); }) < least_level_share) return false;
    }
    const double changes = share([&](size_t k) { return level(k) != decided_[k + 1]; });
    const double alone =
        share([&](size_t k) { return level(k) != decided_[k + 1] && level(k) != decided_[k + 3]; });
    return alone > 0.2 * changes &&
           std::max(std::abs(weights_[3]), std::abs(weights_[4])) < most_spill * weights_[0];
  }

 private:
  static constexpr size_t terms = 7;
  using Terms = std::array<double, terms>;

  [[nodiscard]] float level(size_t k) const { return decided_[k + 2]; }
  [[nodiscard]] Terms terms_at(size_t k) const {
    return {level(k),
            1,
            double(k) / double(values_.size()) - 0.5,
            decided_[k + 1],
            decided_[k + 3],
            decided_[k],
            decided_[k + 4]};
  }
  [[nodiscard]] double error_at(size_t k) const {
    const Terms at = terms_at(k);
    double error = values_[k];
    for (size_t i = 0; i < terms; ++i) error -= weights_[i] * at[i];
    return error;
  }

  template <class Holds>
  [[nodiscard]] double share(Holds holds) const {
    double count = 0;
    double all = 0;
    for (size_t k = 0; k < values_.size(); ++k) {
      all += judged_[k];
      count += judged_[k] && holds(k);
    }
    return count / all;
  }

  void decide() {
    for (size_t k = 0; k < values_.size(); ++k) {
      const double wanted = level(k) + error_at(k) / std::max(weights_[0], 1e-12);
      decided_[k + 2] = std::clamp(2 * float(std::floor(wanted / 2)) + 1, -top_, top_);
    }
  }

  /// Least squares by Gauss and Seidel's method, which leaves a term alone when an earlier one does its work.
  void solve() {
    std::array<Terms, terms> gram{};
    Terms sums{};
    for (size_t k = 0; k < values_.size(); ++k) {
      if (!judged_[k]) continue;
      const Terms at = terms_at(k);
      for (size_t i = 0; i < terms; ++i) {
        sums[i] += at[i] * values_[k];
        for (size_t j = 0; j < terms; ++j) gram[i][j] += at[i] * at[j];
      }
    }
    for (size_t step = 0; step < 30 * terms; ++step) {
      const size_t i = step % terms;
      double rest = sums[i];
      for (size_t j = 0; j < terms; ++j) rest -= gram[i][j] * weights_[j];
      weights_[i] += rest / (gram[i][i] + 1e-9);
    }
  }

  void judge() {
    std::vector<double> blocks(values_.size() / judged_block_symbols);
    const auto block_of = [&](size_t k) { return k * blocks.size() / values_.size(); };
    for (size_t k = 0; k < values_.size(); ++k) blocks[block_of(k)] += errors_[k] = squared(error_at(k));
    const double worst = quantile(blocks, judged_share);
    for (size_t k = 0; k < values_.size(); ++k) judged_[k] = blocks[block_of(k)] <= worst;
  }

  std::vector<float> values_;
  float top_;
  Terms weights_{};             ///< Of its own level, the middle, the drift, and the four neighbours.
  std::vector<float> decided_;  ///< Odd numbers, with two zeros at each end.
  std::vector<double> errors_;
  std::vector<char> judged_;
};

std::optional<LevelKeying> read_keying(const Trail& trail, SymbolClock clock) {
  const double cycles = clock.cycles;
  const size_t step = std::max<size_t>(1, size_t(1 / cycles / 8));
  const size_t stretch = step * size_t(std::lround(0.5 / cycles / double(step)));
  const std::vector<float> changes = edges_in(trail, stretch, step, clock.by_crossings);
  const std::vector<double> edges = symbol_times(changes, cycles * double(step), clock_reach_symbols);
  if (edges.size() < least_binary_symbols) return {};
  const double glance = std::min(glance_samples, most_glance_symbols / cycles);
  std::vector<float> values;
  std::vector<float> glances;
  double at_edges = 0;
  double at_middles = 0;
  const size_t first = (edges.size() - std::min(edges.size(), most_fitted_symbols)) / 2;
  for (size_t k = first; k + 1 < edges.size() - first; ++k) {
    const double middle = double(stretch) + edges[k] * double(step) + 0.5 / cycles;
    values.push_back(
        float(trail.mean(middle - symbol_read_share / 2 / cycles, middle + symbol_read_share / 2 / cycles)));
    glances.push_back(float(trail.mean(middle - glance / 2, middle + glance / 2)));
    at_edges += changes[size_t(std::lround(edges[k]))];
    at_middles += changes[size_t((edges[k] + edges[k + 1] + 1) / 2)];
  }
  if (!clock.by_crossings && at_edges < least_edge_contrast * at_middles) return {};
  const LevelFit two(values, 2);
  const LevelFit four(values, 4);
  const bool has_four = four.eye_db() > std::max(least_four_level_eye_db, two.eye_db() + four_level_gain_db) &&
                        four.carries_data();
  if (has_four ? values.size() < least_four_level_symbols
               : two.eye_db() < least_binary_eye_db || !two.carries_data())
    return {};
  const LevelFit& fit = has_four ? four : two;
  const LevelFit glanced = fit.reread(std::move(glances));
  if (glanced.eye_db() < (has_four ? least_four_level_eye_db : least_binary_eye_db) - glance_loss_db ||
      glanced.outer() > most_glance_gain * fit.outer())
    return {};
  return LevelKeying{has_four ? 4 : 2, cycles, fit.outer(), fit.eye_db(), fit.holds()};
}

}  // namespace

std::vector<SymbolClock> find_clocks(const Trail& trail) {
  std::vector<SymbolClock> lines;
  const auto search = [&](size_t stretch, bool by_crossings) {
    const size_t step = stretch / 2;
    for (const SpectralLine line :
         find_lines(edges_in(trail, stretch, step, by_crossings), 0.5 / longest_symbol_stretches,
                    0.5 / shortest_symbol_stretches, 2))
      lines.push_back({line.cycles / double(step), line.height, by_crossings});
  };
  for (size_t stretch = 2;
       double(stretch * least_binary_symbols) * shortest_symbol_stretches < double(trail.size());
       stretch *= 2) {
    search(stretch, false);
    // GMSK is so smooth that its changes hardly show its clock.
    if (stretch == 2) search(stretch, true);
  }
  std::ranges::sort(lines, std::greater(), &SymbolClock::height);
  std::vector<SymbolClock> clocks;
  for (const SymbolClock line : lines) {
    const auto same = [&](SymbolClock other) { return std::abs(other.cycles / line.cycles - 1) < 0.005; };
    if (line.height > least_clock_height && clocks.size() < most_clocks && std::ranges::none_of(clocks, same))
      clocks.push_back(line);
  }
  return clocks;
}

std::optional<LevelKeying> find_keying(const Trail& trail, std::span<const SymbolClock> clocks) {
  std::optional<LevelKeying> best;
  for (const SymbolClock clock : clocks) {
    // A line code can put a line at a fraction of the true rate, and the symbols may fit there too.
    const double multiple = best ? clock.cycles / best->cycles : 2;
    if (multiple < 1.5 || std::abs(std::remainder(multiple, 1)) > 0.02) continue;
    if (const std::optional<LevelKeying> keying = read_keying(trail, clock)) best = keying;
  }
  return best;
}

}  // namespace mpsense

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
constexpr size_t most_clocks = 6;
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
/// Ramps, idle tones and glitches may spoil some blocks of symbols, so only the best are judged.
constexpr size_t judged_block_symbols = 16;
constexpr double judged_share = 0.75;
/// A filter spreads a symbol over its neighbours, but by no more than this share.
constexpr double most_spill = 0.45;
/// The levels must account for the whole swing of the quantity.
constexpr double least_swing_share = 0.75;

/// How much the quantity changes from one stretch to the next. Value i belongs to time `stretch` + i `step`.
std::vector<float> changes_of(const Trail& trail, size_t stretch, size_t step) {
  std::vector<float> means = trail.means(stretch, step);
  const size_t lag = stretch / step;
  for (size_t i = 0; i + lag < means.size(); ++i) means[i] = std::abs(means[i + lag] - means[i]);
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

  [[nodiscard]] double eye_db() const {
    double signal = 0;
    double error = 0;
    for (size_t k = 0; k < values_.size(); ++k) {
      if (!judged_[k]) continue;
      signal += squared(weights_[0] * level(k));
      error += errors_[k];
    }
    return to_db(signal / (error + 1e-6 * signal + 1e-30));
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

  const std::vector<float>& values_;
  float top_;
  Terms weights_{};             ///< Of its own level, the middle, the drift, and the four neighbours.
  std::vector<float> decided_;  ///< Odd numbers, with two zeros at each end.
  std::vector<double> errors_;
  std::vector<char> judged_;
};

/// The spread of the quantity over stretches of a third of a symbol.
double swing_of(const Trail& trail, double cycles) {
  const size_t stretch = std::max<size_t>(2, size_t(1 / cycles / 3));
  const std::vector<float> means = trail.means(stretch, stretch);
  return (rough_quantile(means, 0.9) - rough_quantile(means, 0.1)) / 2;
}

std::optional<Keying> read_keying(const Trail& trail, double cycles) {
  const size_t step = std::max<size_t>(1, size_t(1 / cycles / 8));
  const size_t stretch = step * size_t(std::lround(0.5 / cycles / double(step)));
  const std::vector<float> changes = changes_of(trail, stretch, step);
  const std::vector<double> edges = symbol_times(changes, cycles * double(step), clock_reach_symbols);
  if (edges.size() < least_binary_symbols) return {};
  std::vector<float> values;
  double at_edges = 0;
  double at_middles = 0;
  for (size_t k = 0; k + 1 < edges.size(); ++k) {
    const double middle = double(stretch) + edges[k] * double(step) + 0.5 / cycles;
    values.push_back(
        float(trail.mean(middle - symbol_read_share / 2 / cycles, middle + symbol_read_share / 2 / cycles)));
    at_edges += changes[size_t(edges[k] + 0.5)];
    at_middles += changes[size_t((edges[k] + edges[k + 1] + 1) / 2)];
  }
  if (at_edges < least_edge_contrast * at_middles) return {};
  const LevelFit two(values, 2);
  const LevelFit four(values, 4);
  const bool has_four = four.eye_db() > std::max(least_four_level_eye_db, two.eye_db() + four_level_gain_db) &&
                        four.carries_data();
  if (has_four ? values.size() < least_four_level_symbols
               : two.eye_db() < least_binary_eye_db || !two.carries_data())
    return {};
  const LevelFit& fit = has_four ? four : two;
  if (fit.outer() < least_swing_share * swing_of(trail, cycles)) return {};
  return Keying{has_four ? 4 : 2, cycles, fit.outer(), fit.eye_db()};
}

}  // namespace

std::vector<SpectralLine> find_clocks(const Trail& trail) {
  std::vector<SpectralLine> lines;
  for (size_t stretch = 2;
       double(stretch * least_binary_symbols) * shortest_symbol_stretches < double(trail.size());
       stretch *= 2) {
    const size_t step = stretch / 2;
    for (const SpectralLine line : find_lines(changes_of(trail, stretch, step), 0.5 / longest_symbol_stretches,
                                              0.5 / shortest_symbol_stretches, 2))
      lines.push_back({line.cycles / double(step), line.height});
  }
  std::ranges::sort(lines, std::greater(), &SpectralLine::height);
  std::vector<SpectralLine> clocks;
  for (const SpectralLine line : lines) {
    const auto same = [&](SpectralLine other) { return std::abs(other.cycles / line.cycles - 1) < 0.005; };
    if (line.height > least_clock_height && clocks.size() < most_clocks && std::ranges::none_of(clocks, same))
      clocks.push_back(line);
  }
  return clocks;
}

std::optional<Keying> find_keying(const Trail& trail, std::span<const SpectralLine> clocks) {
  std::optional<Keying> best;
  for (const SpectralLine clock : clocks) {
    // A line code can put a line at a fraction of the true rate, and the symbols may fit there too.
    const double multiple = best ? clock.cycles / best->cycles : 2;
    if (multiple < 1.5 || std::abs(std::remainder(multiple, 1)) > 0.02) continue;
    if (const std::optional<Keying> keying = read_keying(trail, clock.cycles)) best = keying;
  }
  return best;
}

}  // namespace mpsense

#include "core/sensing/energy/scale_tests.h"

#include <numeric>

#include "core/dsp/vectors.h"
#include "core/dsp/window.h"

namespace mpsense {
namespace {

/// The margin kept for what a real floor does and its model cannot follow, such as fine ripple. A short test's
/// own scatter is far larger, so the margin comes in with the number of looks, and is half in at
/// `margin_looks`.
constexpr double model_margin_db = 0.7;
constexpr double margin_looks = 100;
/// The fitted floor rests on many cells, so it is off by less than one cell's scatter.
constexpr double fit_error_share = 0.2;
/// Single bins of single blocks follow theory most closely, so they get half of the false alarms. The other
/// five scales share the rest.
constexpr double block_pfa_share = 0.5;
constexpr double other_pfa_share = 0.1;
/// A bin this far past its threshold is a line, and does not make the wide cells around it a signal.
constexpr float plainly_steady = 1.3F;
constexpr float plainly_a_line = 1.5F;
/// A band is masked where ghosts make it this many times less sensitive: 10 dB.
constexpr double most_deafness = 10;
/// It must be so in this share of the rows at least. One burst that clips leaves the rest of the interval
/// clear.
constexpr double least_deaf_rows = 0.2;
/// A detection spreads to neighbouring bins that noise would reach with no more than this probability.
constexpr double spread_probability = 0.003;

/// Ratios to the noise: one bin above `seed` is a detection, which takes in its neighbours above `spread`.
struct Levels {
  float seed = 0;
  float spread = 0;
};

class Tester {
 public:
  Tester(const NoiseFloor& floor, const TestSettings& settings)
      : settings_(settings),
        error_db_(floor.error_db),
        inverse_(floor.shape.size()),
        wide_inverse_(floor.shape.size() / wide_step - 1),
        ratio_(inverse_.size()),
        wide_ratio_(wide_inverse_.size()),
        eights_(wide_inverse_.size() + 1),
        hits_(inverse_.size()),
        counted_(inverse_.size(), 1) {
    const size_t bins = inverse_.size();
    for (size_t k = 0; k < bins; ++k) {
      // At DC and Nyquist a real frame has no quadrature part, so its noise has a longer tail.
      const bool lone = settings.looks.shape.real && std::min(k, bins - k) < 4;
      inverse_[k] = (lone ? 0.5F : 1) / floor.shape[k];
    }
    for (size_t i = 0; i < wide_inverse_.size(); ++i) {
      wide_inverse_[i] = std::ranges::min(std::span(inverse_).subspan(i * wide_step, wide_bins));
    }
  }

  /// For the highest of `blocks` averages, in a scale that makes `tests` such averages in each bin.
  [[nodiscard]] Levels levels(double frames, double bins, double tests, double blocks = 1) const {
    const double looks = settings_.looks.of(frames, bins);
    // A real frame has two bins for each that it resolves.
    const double columns =
        double(inverse_.size()) / (bins > 1 ? wide_step : 1) / (settings_.looks.shape.real ? 2 : 1);
    const double share = bins == 1 && frames == block_frames ? block_pfa_share : other_pfa_share;
    const double seed = noise_exceeds(looks, settings_.pfa * share / tests / columns);
    const double whole_margin_db = model_margin_db + error_db_;
    const double margin_db =
        std::lerp(fit_error_share * error_db_, whole_margin_db, looks / (looks + margin_looks));
    // Spreading has no rate to meet, and would run along any ripple, so it keeps the whole margin.
    const double spread = noise_exceeds(looks, spread_probability / blocks) * from_db(whole_margin_db);
    return {float(seed * from_db(margin_db)), float(std::min(seed * from_db(margin_db), spread))};
  }

  /// Keeps the bins that are plainly on throughout out of the wide cells, which would otherwise widen them.
  void set_aside_steady(const Row& whole, double level) {
    const float plain = plainly_steady * levels(std::max(1.0, std::floor(whole.frames)), 1, 1).seed;
    for (size_t k = 0; k < ratio_.size(); ++k) {
      ratio_[k] = whole.sum[k] * inverse_[k] / float(whole.frames * level);
      counted_[k] = ratio_[k] > plain ? 0 : 1;
    }
    for (size_t i = 0; i < wide_inverse_.size(); ++i) {
      const float highest = measure(std::span(ratio_).subspan(i * wide_step, wide_bins)).peak;
      if (highest > plain) wide_inverse_[i] /= highest;
    }
  }

  void test_mean(const Row& row, double level, double tests) {
    const double frames = std::max(1.0, std::floor(row.frames));
    const Levels narrow = levels(frames, 1, tests);
    const auto per_frame = float(1 / (row.frames * level));
    const auto allowance = float(row.allowance);
    for (size_t k = 0; k < ratio_.size(); ++k) ratio_[k] = (row.sum[k] - allowance) * per_frame * inverse_[k];
    mark(ratio_, inverse_, level, narrow, 1);
    if (!settings_.fixed_levels.empty()) return;
    // A strong line must not light up its whole cell.
    for (size_t k = 0; k < ratio_.size(); ++k) {
      ratio_[k] = 1 + counted_[k] * ((ratio_[k] > narrow.seed ? narrow.spread : ratio_[k]) - 1);
    }
    sum_eights(ratio_, eights_);
    for (size_t i = 0; i < wide_ratio_.size(); ++i) wide_ratio_[i] = (eights_[i] + eights_[i + 1]) / wide_bins;
    mark(wide_ratio_, wide_inverse_, level, levels(frames, wide_bins, tests), wide_step);
  }

  void test_peaks(const Row& row, double level, double all_blocks) {
    const double blocks = std::ceil(row.frames / block_frames);
    const Levels narrow = levels(block_frames, 1, all_blocks, blocks);
    multiply(row.peak, inverse_, ratio_);
    scale(ratio_, float(1 / level), ratio_);
    mark(ratio_, inverse_, level, narrow, 1);
    if (!settings_.fixed_levels.empty()) return;
    const Levels wide = levels(block_frames, wide_bins, all_blocks, blocks);
    for (size_t i = 0; i < wide_ratio_.size(); ++i) {
      wide_ratio_[i] = row.wide_peak[i] * wide_inverse_[i] / float(level);
      if (wide_ratio_[i] > wide.spread &&
          measure(std::span(ratio_).subspan(i * wide_step, wide_bins)).peak > plainly_a_line * narrow.seed) {
        wide_ratio_[i] = 0;
      }
    }
    mark(wide_ratio_, wide_inverse_, level, wide, wide_step);
  }

  [[nodiscard]] bool hit(size_t k) const { return hits_[k] != 0; }
  [[nodiscard]] float tested_floor(size_t k) const { return 1 / inverse_[k]; }

 private:
  /// Marks the bins of each run above `spread` that holds a seed.
  void mark(std::span<const float> ratio, std::span<const float> inverse, double level, Levels levels,
            size_t step) {
    if (measure(ratio).peak <= levels.seed) return;
    const Floats& fixed = settings_.fixed_levels;
    const auto above = [&](size_t i, float limit) {
      return ratio[i] > limit && (fixed.empty() || ratio[i] * level > fixed[i] * inverse[i]);
    };
    for (const Run run : find_runs({0, ratio.size()}, [&](size_t i) { return above(i, levels.spread); })) {
      if (find_runs(run, [&](size_t i) { return above(i, levels.seed); }).empty()) continue;
      const size_t end = step == 1 ? run.end : (run.end - 1) * step + wide_bins;
      std::fill(hits_.begin() + long(run.first * step), hits_.begin() + long(end), 1);
    }
  }

  TestSettings settings_;
  double error_db_;
  Floats inverse_;
  Floats wide_inverse_;
  Floats ratio_;
  Floats wide_ratio_;
  Floats eights_;
  std::vector<uint8_t> hits_;
  Floats counted_;  ///< 1 for a bin that counts in wide cells, else 0.
};

}  // namespace

void test_scales(const TestSettings& settings, Reading& reading) {
  const std::vector<Row>& rows = reading.exposure->rows;
  const NoiseFloor& floor = reading.floor;
  Tester tester(floor, settings);
  Row whole{.sum = Floats(floor.shape.size())};
  double noise_sum = 0;
  double noise_squares = 0;
  double blocks = 0;
  std::vector<double> row_ghosts(rows.size());
  for (size_t r = 0; r < rows.size(); ++r) {
    whole.frames += rows[r].frames;
    whole.allowance += rows[r].allowance;
    row_ghosts[r] = rows[r].allowance / rows[r].frames;
    add_scaled(rows[r].sum, 1, whole.sum);
    noise_sum += rows[r].frames * floor.level[r];
    noise_squares += rows[r].frames * squared(floor.level[r]);
    blocks += std::ceil(rows[r].frames / block_frames);
  }
  // Loud rows outweigh quiet ones, which leaves fewer looks in the sum.
  const double frames = whole.frames;
  whole.frames = squared(noise_sum) / noise_squares;
  tester.set_aside_steady(whole, noise_sum / whole.frames);
  for (size_t r = 0; r < rows.size(); ++r) {
    // A gain step falls inside a row, so a row answers to the higher of its neighbours.
    const double level = std::max(
        {floor.level[r == 0 ? r : r - 1], floor.level[r], floor.level[std::min(r + 1, rows.size() - 1)]});
    tester.test_peaks(rows[r], level, blocks);
    tester.test_mean(rows[r], level, double(rows.size()));
  }
  tester.test_mean(whole, noise_sum / whole.frames, 1);

  const double seed = tester.levels(std::max(1.0, std::floor(whole.frames)), 1, 1).seed;
  const double wide_seed = tester.levels(std::max(1.0, std::floor(whole.frames)), wide_bins, 1).seed;
  const double wide_needed =
      wide_seed * from_db(floor.absorbs_db) * (1 + 2 / std::sqrt(settings.looks.of(whole.frames, wide_bins))) -
      1;
  const double looks = settings.looks.of(whole.frames);
  const double lasting_ghosts = quantile(row_ghosts, 1 - least_deaf_rows);
  std::vector<Bin>& bins = reading.survey.bins;
  const bool fixed = !settings.fixed_levels.empty();
  for (size_t k = 0; k < bins.size(); ++k) {
    const double noise = floor.shape[k] * noise_sum / frames;
    const double ghosts = whole.allowance / frames;
    const double adaptive = seed * tester.tested_floor(k) * noise_sum / frames;
    const double threshold = (fixed ? settings.fixed_levels[k] : adaptive) + ghosts;
    const double mean = whole.sum[k] / frames;
    // A tone must clear the threshold between two bins, against two sigma of noise and a ghost in antiphase.
    const auto needed = [&](double ghost) {
      const double excess = std::max(0.0, threshold - ghosts + ghost - noise);
      return from_db(window_scallop_db) *
             (excess + 2 * std::sqrt(noise * (noise + 2 * excess) / looks) + 3 * ghost);
    };
    const double sensitivity = needed(ghosts);
    reading.deafened[k] = needed(lasting_ghosts) > most_deafness * needed(0);
    bins[k] = {.mean = float(mean),
               .floor = float(noise),
               .threshold = float(threshold),
               .sensitivity = float(sensitivity),
               .wideband = float(fixed ? sensitivity / noise : wide_needed + 2 * ghosts / noise)};
    if (tester.hit(k) || mean > threshold) reading.above[k] = Above::signal;
  }
}

}  // namespace mpsense

#include "core/detection/energy/scale_tests.h"

#include <numeric>

#include "core/base/vectors.h"
#include "core/correlation/engine/window.h"

namespace mpsense {
namespace {

/// For what the floor's model cannot follow, such as fine ripple.
constexpr double model_margin_db = 0.7;
constexpr double scales = 6;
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
        margin_(from_db(model_margin_db + floor.error_db)),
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
    const double columns = double(inverse_.size()) / (bins > 1 ? wide_step : 1);
    const double seed = noise_exceeds(looks, settings_.pfa / scales / tests / columns);
    return {float(seed * margin_),
            float(std::min(seed, noise_exceeds(looks, spread_probability / blocks)) * margin_)};
  }

  /// Keeps the bins that are plainly on throughout out of the wide cells, which would otherwise widen them.
  void set_aside_steady(const Row& whole, double level) {
    const float plain = 1.3F * levels(std::max(1.0, std::floor(whole.frames)), 1, 1).seed;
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
    if (settings_.fixed_level) return;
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
    if (settings_.fixed_level) return;
    const Levels wide = levels(block_frames, wide_bins, all_blocks, blocks);
    for (size_t i = 0; i < wide_ratio_.size(); ++i) {
      wide_ratio_[i] = row.wide_peak[i] * wide_inverse_[i] / float(level);
      if (wide_ratio_[i] > wide.spread &&
          measure(std::span(ratio_).subspan(i * wide_step, wide_bins)).peak > 1.5F * narrow.seed) {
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
    const auto fixed = float(settings_.fixed_level.value_or(0) / level);
    const auto above = [&](size_t i, float limit) { return ratio[i] > limit && ratio[i] > fixed * inverse[i]; };
    for (size_t i = 0; i < ratio.size(); ++i) {
      if (!above(i, levels.seed)) continue;
      size_t first = i;
      while (first > 0 && above(first - 1, levels.spread)) --first;
      while (i + 1 < ratio.size() && above(i + 1, levels.spread)) ++i;
      const size_t end = step == 1 ? i + 1 : i * step + wide_bins;
      std::fill(hits_.begin() + long(first * step), hits_.begin() + long(end), 1);
    }
  }

  TestSettings settings_;
  double margin_;
  Floats inverse_;
  Floats wide_inverse_;
  Floats ratio_;
  Floats wide_ratio_;
  Floats eights_;
  std::vector<uint8_t> hits_;
  Floats counted_;  ///< 1 for a bin that counts in wide cells, else 0.
};

}  // namespace

std::vector<Bin> test_scales(const std::vector<Row>& rows, const NoiseFloor& floor,
                             const TestSettings& settings) {
  Tester tester(floor, settings);
  Row whole{.sum = Floats(floor.shape.size())};
  double noise_sum = 0;
  double noise_squares = 0;
  double blocks = 0;
  for (size_t r = 0; r < rows.size(); ++r) {
    whole.frames += rows[r].frames;
    whole.allowance += rows[r].allowance;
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
  const double looks = settings.looks.of(whole.frames);
  std::vector<Bin> bins(floor.shape.size());
  for (size_t k = 0; k < bins.size(); ++k) {
    const double noise = floor.shape[k] * noise_sum / frames;
    const double ghosts = whole.allowance / frames;
    const double adaptive = seed * tester.tested_floor(k) * noise_sum / frames;
    const double threshold = (settings.fixed_level ? *settings.fixed_level : adaptive) + ghosts;
    const double mean = whole.sum[k] / frames;
    // A tone must clear the threshold between two bins, against two sigma of noise and a ghost in antiphase.
    const double excess = std::max(0.0, threshold - noise);
    const double needed = excess + 2 * std::sqrt(noise * (noise + 2 * excess) / looks) + 3 * ghosts;
    bins[k] = {.state = tester.hit(k) || mean > threshold ? State::occupied : State::hole,
               .mean = float(mean),
               .floor = float(noise),
               .threshold = float(threshold),
               .sensitivity = float(needed * from_db(window_scallop_db))};
  }
  return bins;
}

}  // namespace mpsense

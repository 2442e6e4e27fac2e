#include "core/sensing/logs/scatter.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/numbers.h"
#include "core/dsp/statistics.h"

namespace mpsense {
namespace {

constexpr double db_per_neper = 10 / std::numbers::ln10;
/// The mean size of the smaller half of the differences between pairs of standard normal values.
constexpr double smaller_half_mean = 0.459;
/// The scatter is itself an estimate, and too few looks raise a threshold only a little.
constexpr double looks_trusted = 0.85;
/// Logs give levels to a hundredth of a decibel.
constexpr double least_deviation_db = 0.01;
/// These give the scatter to about a fifth.
constexpr size_t fewest_steps = 64;
constexpr size_t most_steps_a_row = 512;
constexpr size_t most_steps_across = 20000;
/// A row this long has a median steady enough to show a change of gain.
constexpr size_t fewest_bins_for_gain = 16;
/// A window ties neighbouring bins together. Even Blackman-Harris leaves those this far apart independent.
constexpr size_t independent_lag = 3;
/// Where steps over 1 bin are this much of those over 4, bins are all but independent.
constexpr double untied_above = 0.9;
/// In a crowded band neighbouring bins differ by their signals, so with one sweep the log's own count of looks
/// sets a bound. It is taken at a discount, since peak hold inflates it.
constexpr double stated_looks_trusted = 0.5;
constexpr double most_stated_looks = 100;

/// The sizes of differences between bins that lie `lag` apart, spread evenly over the rows.
std::vector<float> steps_across(std::span<const RowSum* const> rows, size_t lag) {
  std::vector<float> db;
  for (const RowSum* row : rows) db.insert(db.end(), row->samples[0].begin(), row->samples[0].end());
  std::vector<float> steps;
  for (size_t k = lag; k < db.size(); k += 1 + db.size() / most_steps_across) {
    if (const float step = std::abs(db[k] - db[k - lag]); !std::isnan(step)) steps.push_back(step);
  }
  return steps;
}

/// The least step that is not zero, if so many are zero that the values must have been rounded.
double rounding_of(const std::vector<float>& steps_db) {
  if (10 * std::ranges::count(steps_db, 0.F) < std::ssize(steps_db)) return 0;
  float least = 1;  // No instrument rounds more coarsely.
  for (const float step : steps_db) least = step > 0 ? std::min(least, step) : least;
  return least;
}

/// A Blackman-Harris window makes steps over 1 bin 0.57 of those over 4, and a Hann window 0.75. With none they
/// are equal. For real samples, whose bins are twice as dense, steps over 2 bins are 0.64 of those over 4.
bool ties_bins(std::span<const RowSum* const> rows, size_t lag, double below) {
  return deviation_from_steps(steps_across(rows, lag)) < below * deviation_from_steps(steps_across(rows, 4));
}

/// `--csv` has no room for a header, so it is known by its habits and its window.
std::optional<double> own_noise_bins(std::span<const RowSum* const> rows, bool starts_at_dc) {
  constexpr double blackman_harris_below = 0.78;
  const auto is_long = [](const RowSum* row) { return row->bins.size() >= fewest_bins_for_gain; };
  const auto is_foreign = [&](const RowSum* row) {
    return is_long(row) && row->sweeps_like_ours < row->sweeps;
  };
  if (std::ranges::none_of(rows, is_long) || std::ranges::any_of(rows, is_foreign)) return std::nullopt;
  // After a long interval, rounding to hundredths hides the window.
  const bool too_smooth = deviation_from_steps(steps_across(rows, 4)) < 3 * least_deviation_db;
  if (!too_smooth && !ties_bins(rows, 1, blackman_harris_below)) return std::nullopt;
  // The domes of hops make near bins alike too, but then steps go on growing past the window's reach.
  constexpr double grows_no_further = 0.72;
  const double far_db = deviation_from_steps(steps_across(rows, 8));
  if (!too_smooth && deviation_from_steps(steps_across(rows, 4)) < grows_no_further * far_db)
    return std::nullopt;
  return Looks{.shape = {.real = starts_at_dc && ties_bins(rows, 2, blackman_harris_below)}}.noise_bins();
}

}  // namespace

float level_of(std::span<const float> db, double share) {
  std::vector<float> numbers;
  numbers.reserve(db.size());
  std::ranges::copy_if(db, std::back_inserter(numbers), [](float value) { return !std::isnan(value); });
  return numbers.empty() ? NAN : quantile(std::move(numbers), share);
}

double deviation_from_steps(std::vector<float> steps_db) {
  if (steps_db.empty()) return 0;
  const auto middle = steps_db.begin() + (std::ssize(steps_db) + 1) / 2;
  std::ranges::nth_element(steps_db, middle - 1);
  return std::accumulate(steps_db.begin(), middle, 0.0) / double(middle - steps_db.begin()) / smaller_half_mean;
}

void RowChanges::add(const RowSum& row) {
  for (const std::vector<float>& db : row.samples) {
    std::vector<float> changes;
    // A sweep that lasts into the next report comes twice.
    if (before_.size() == db.size() && before_ != db) {
      for (size_t k = 0; k < db.size(); k += 1 + db.size() / most_steps_a_row)
        changes.push_back(db[k] - before_[k]);
    }
    const float gain_db = changes.size() >= fewest_bins_for_gain ? level_of(changes) : 0;
    for (const float change : changes) {
      if (!std::isnan(change)) steps_db_.push_back(std::abs(change - gain_db));
    }
    while (steps_db_.size() > std::min(8 * db.size(), most_steps_a_row)) steps_db_.pop_front();
    before_ = db;
  }
}

// The variance of the logarithm of a gamma variable is close to 1 / (looks - 0.4).
double Scatter::deviation_db() const {
  return db_per_neper / std::sqrt(looks - 0.4);
}

double Scatter::bias_db(double sweeps) const {
  const double of_mean = db_per_neper * (1 / (2 * looks) + 1 / (12 * squared(looks)));
  const double of_median = -to_db(noise_exceeds(looks, 0.5));
  return of_mean + (of_median - of_mean) / sweeps;
}

Scatter learn_scatter(std::span<const RowSum* const> rows, const std::vector<float>& changes_db,
                      bool starts_at_dc) {
  const std::vector<float> across = steps_across(rows, independent_lag);
  Scatter scatter{.rounding_db = rounding_of(across), .own_noise_bins = own_noise_bins(rows, starts_at_dc)};
  if (across.size() >= fewest_steps && !ties_bins(rows, 1, untied_above)) scatter.tied_bins = 1.2;
  const bool over_time = changes_db.size() >= fewest_steps;
  const double deviation_db =
      std::max(least_deviation_db, deviation_from_steps(over_time ? changes_db : across));
  scatter.looks = std::max(1.0, looks_trusted * (squared(db_per_neper / deviation_db) + 0.4));
  if (!over_time) {
    scatter.looks =
        std::max(scatter.looks, std::min(most_stated_looks, stated_looks_trusted * rows[0]->stated_looks));
  }
  return scatter;
}

}  // namespace mpsense

#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "core/model/log_interval.h"

namespace mpsense {

/// The median of the values that are numbers, or another quantile of them; NaN when there is none.
[[nodiscard]] float level_of(std::span<const float> db, double share = 0.5);

/// The standard deviation of values, from the sizes of differences between independent pairs of them. Only the
/// smaller half counts, since signals make the larger ones.
[[nodiscard]] double deviation_from_steps(std::vector<float> steps_db);

/// How a row's values have lately changed from one sweep to the next.
class RowChanges {
 public:
  void add(const RowSum& row);
  [[nodiscard]] const std::deque<float>& steps_db() const { return steps_db_; }

 private:
  std::vector<float> before_;
  std::deque<float> steps_db_;
};

/// How the values of one sweep scatter on noise.
struct Scatter {
  double looks = 1;        ///< They scatter like an average of this many independent powers.
  double rounding_db = 0;  ///< The step to which they are rounded.
  double tied_bins = 2;    ///< How many neighbours move together. A Hann window ties two.
  /// The equivalent noise bandwidth of the window, for a log that `--csv` wrote.
  std::optional<double> own_noise_bins;

  [[nodiscard]] double deviation_db() const;
  /// What to add to the median, over bins, of their mean in dB over `sweeps`, to get the noise's mean power.
  [[nodiscard]] double bias_db(double sweeps) const;
};

/// Learns the scatter from changes over time where there are enough, and otherwise from neighbouring bins.
/// A log that starts at 0 Hz may be of real samples.
[[nodiscard]] Scatter learn_scatter(std::span<const RowSum* const> rows, const std::vector<float>& changes_db,
                                    bool starts_at_dc);

}  // namespace mpsense

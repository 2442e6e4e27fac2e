#pragma once

#include <span>
#include <vector>

namespace mpsense {

/// What noise alone does to the ratios of a log's powers to its floor.
struct RatioNoise {
  double looks = 1;
  double tied_bins = 1;       ///< How many neighbours move together.
  double chance = 0;          ///< That one test finds a signal in noise.
  double bin_margin_db = 0;   ///< For the floor's error in one bin.
  double wide_margin_db = 0;  ///< For its error over several.

  /// The ratio above which one bin holds a signal.
  [[nodiscard]] double limit() const;
};

/// Marks the bins that stand above the floor, alone or with ever more of their neighbours. NaN is passed over.
[[nodiscard]] std::vector<bool> find_raised(std::span<const float> ratios, const RatioNoise& noise);

}  // namespace mpsense

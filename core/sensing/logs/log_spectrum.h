#pragma once

#include <span>
#include <vector>

#include "core/model/log_interval.h"

namespace mpsense {

/// A run of bins of a LogSpectrum.
struct BinRun {
  size_t begin = 0;
  size_t end = 0;
  RowKind kind = RowKind::hop;

  [[nodiscard]] size_t size() const { return end - begin; }
  /// Part `index` of `count` that are as equal as can be.
  [[nodiscard]] BinRun part(size_t index, size_t count) const {
    return {begin + index * size() / count, begin + (index + 1) * size() / count, kind};
  }
  [[nodiscard]] std::span<const float> of(std::span<const float> values) const {
    return values.subspan(begin, size());
  }
};

/// The rows of an unbroken stretch of a log, end to end. Where rows overlap, frequencies come twice.
struct LogSpectrum {
  Band band;
  double bin_hz = 1;
  std::vector<BinRun> rows;
  std::vector<double> hz;
  std::vector<float> db;  ///< On noise, the median is the noise's mean power. NaN where nothing was seen.
  double scatter_db = 0;  ///< Of `db`, on noise.
  bool stitched = false;  ///< Its rows are not hops, but were cut from one spectrum, as `--csv` does.

  [[nodiscard]] BinRun all() const { return {0, db.size(), rows[0].kind}; }
  /// Whether each row is a tuning with enough bins to show a floor of its own.
  [[nodiscard]] bool has_hops() const {
    return !stitched && rows[0].kind == RowKind::hop && rows[0].size() >= 8;
  }
};

/// The scatter of a median of n values is this, times theirs, over the root of n.
inline constexpr double median_scatter = 1.25;

/// Fills `run` of `values` with straight lines through `levels`, which belong to the middles of its equal
/// parts.
void spread_levels(std::span<const float> levels, BinRun run, std::span<float> values);

/// A stretch is listed on the grid of its first row, whose step is `grid_hz`. Whether bin `k` would speak there
/// for a listed bin in which its missing neighbour may lie.
[[nodiscard]] bool shares_a_missing_bin(const LogSpectrum& spectrum, double grid_hz, size_t k);

/// The receiver's passband at each bin, in dB against the middle of its tuning. It is learnt from what the hops
/// have in common, or from the edges of each when there are few. A hop that lies well below a floor on which
/// those around it agree has that loss in its passband.
[[nodiscard]] std::vector<float> learn_passband(const LogSpectrum& spectrum);

}  // namespace mpsense

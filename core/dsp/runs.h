#pragma once

#include <algorithm>
#include <span>
#include <vector>

namespace mpsense {

/// Neighbouring bins or cells, from `first` up to but not including `end`.
struct Run {
  size_t first = 0;
  size_t end = 0;

  [[nodiscard]] size_t size() const { return end - first; }
  [[nodiscard]] size_t shared(Run other) const {
    return std::max(std::min(end, other.end), std::max(first, other.first)) - std::max(first, other.first);
  }
  /// What lies between the two; empty when they touch.
  [[nodiscard]] Run gap_to(Run other) const {
    const size_t from = std::min(end, other.end);
    return {from, std::max({from, first, other.first})};
  }
  [[nodiscard]] std::span<const float> of(std::span<const float> values) const {
    return values.subspan(first, size());
  }
  bool operator==(const Run&) const = default;
};

/// Cuts `within` into runs, in rising order. Bin k stays with the bin below it when `joins(k)`.
template <class Joins>
[[nodiscard]] std::vector<Run> split_runs(Run within, Joins joins) {
  std::vector<Run> runs;
  for (size_t k = within.first; k < within.end; ++k) {
    if (runs.empty() || !joins(k)) runs.push_back({k, k});
    ++runs.back().end;
  }
  return runs;
}

/// The runs of bins k in `within` for which `holds(k)`, in rising order. A run goes on across a gap of up to
/// `bridge` other bins.
template <class Holds>
[[nodiscard]] std::vector<Run> find_runs(Run within, Holds holds, size_t bridge = 0) {
  std::vector<Run> runs;
  for (size_t k = within.first; k < within.end; ++k) {
    if (!holds(k)) continue;
    if (runs.empty() || k > runs.back().end + bridge) runs.push_back({k, k});
    runs.back().end = k + 1;
  }
  return runs;
}

}  // namespace mpsense

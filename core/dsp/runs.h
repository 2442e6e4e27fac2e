#pragma once

#include <cstddef>
#include <vector>

namespace mpsense {

/// Neighbouring bins, from `first` up to but not including `end`.
struct Run {
  size_t first = 0;
  size_t end = 0;

  [[nodiscard]] size_t size() const { return end - first; }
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

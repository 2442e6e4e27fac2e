#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace mpsense {

/// For each of many places, the highest value of any range that held it. A range costs O(log places).
class RangePeaks {
 public:
  explicit RangePeaks(size_t places) : places_(places), tree_(2 * places, -HUGE_VAL) {}

  /// The places from `first` up to, but without, `end`.
  void raise(size_t first, size_t end, double value) {
    const auto take = [&](size_t node) { tree_[node] = std::max(tree_[node], value); };
    for (first += places_, end += places_; first < end; first /= 2, end /= 2) {
      if (first % 2 == 1) take(first++);
      if (end % 2 == 1) take(--end);
    }
  }

  /// Minus infinity where no range held it.
  [[nodiscard]] double at(size_t place) const {
    double peak = -HUGE_VAL;
    for (size_t node = place + places_; node > 0; node /= 2) peak = std::max(peak, tree_[node]);
    return peak;
  }

 private:
  size_t places_;
  std::vector<double> tree_;
};

/// For each of many places, the sum over the ranges that held it. A range costs O(1).
class RangeSums {
 public:
  explicit RangeSums(size_t places) : steps_(places + 1) {}

  void add(size_t first, size_t end, double seconds) {
    if (first >= end) return;
    // Whole ticks cancel exactly, so that a place which no range held sums to zero.
    const int64_t ticks = std::max<int64_t>(1, std::llround(seconds / tick_s));
    steps_[first] += ticks;
    steps_[end] -= ticks;
  }

  [[nodiscard]] std::vector<double> sums() const {
    std::vector<double> all(steps_.size() - 1);
    int64_t ticks = 0;
    for (size_t i = 0; i < all.size(); ++i) all[i] = double(ticks += steps_[i]) * tick_s;
    return all;
  }

 private:
  static constexpr double tick_s = 1e-7;

  std::vector<int64_t> steps_;
};

}  // namespace mpsense

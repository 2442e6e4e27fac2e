#pragma once

#include <algorithm>
#include <span>
#include <vector>

// What the shape of a spectrum says of the signals in it.
namespace mpsense {

/// The bins or cells from `begin` up to `end`.
struct BinRange {
  size_t begin = 0;
  size_t end = 0;

  [[nodiscard]] size_t size() const { return end - begin; }
  [[nodiscard]] size_t shared(BinRange other) const {
    return std::max(std::min(end, other.end), std::max(begin, other.begin)) - std::max(begin, other.begin);
  }
  /// What lies between the two; empty when they touch.
  [[nodiscard]] BinRange gap_to(BinRange other) const {
    const size_t first = std::min(end, other.end);
    return {first, std::max({first, begin, other.begin})};
  }
  [[nodiscard]] std::span<const float> of(std::span<const float> values) const {
    return values.subspan(begin, size());
  }
};

[[nodiscard]] float sum_of(std::span<const float> values);

/// Cuts `whole` at each valley whose bottom, in `valleys`, lies `depth` times below the `peaks` on both sides.
[[nodiscard]] std::vector<BinRange> cut_at_valleys(std::span<const float> peaks, std::span<const float> valleys,
                                                   BinRange whole, float depth);

/// The place below which `share` of the power lies, from 0 to the size. No power may be negative.
[[nodiscard]] double place_of_share(std::span<const float> power, double share);

/// The part of `whole` that holds 98% of its power.
[[nodiscard]] BinRange core_of(std::span<const float> power, BinRange whole);

}  // namespace mpsense

#pragma once

#include <span>

#include "core/base/band.h"

namespace mpsense {

/// What is left of a band beside the `cuts`, which rise and do not overlap.
[[nodiscard]] inline std::vector<Band> bands_without(Band band, std::span<const Band> cuts) {
  std::vector<Band> left;
  auto cut = std::ranges::partition_point(cuts, [&](Band each) { return each.hi_hz <= band.lo_hz; });
  for (; cut != cuts.end() && cut->lo_hz < band.hi_hz; ++cut) {
    if (band.lo_hz < cut->lo_hz) left.push_back({band.lo_hz, cut->lo_hz});
    band.lo_hz = cut->hi_hz;
  }
  if (!band.empty()) left.push_back(band);
  return left;
}

}  // namespace mpsense

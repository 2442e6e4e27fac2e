#pragma once

#include <cmath>

#include "core/planning/carrier_set.h"

namespace mpsense {

/// Tries every product of the other carriers against each carrier and its own margins, straight from the
/// definitions.
inline bool keeps_margins(const std::vector<double>& hz, const std::vector<Margins>& own) {
  const size_t n = hz.size();
  for (size_t victim = 0; victim < n; ++victim) {
    const Margins& margins = own[victim];
    const auto hits = [&](double product, double margin) {
      return std::abs(std::abs(product) - hz[victim]) < margin - 0.1;
    };
    for (size_t a = 0; a < n; ++a) {
      if (a == victim) continue;
      if (hits(hz[a], std::max(1.0, margins.spacing_hz)) || hits(3 * hz[a], margins.two_tone_hz)) return false;
      for (size_t b = 0; b < n; ++b) {
        if (b == victim || b == a) continue;
        if (hits(2 * hz[a] - hz[b], margins.two_tone_hz) || hits(2 * hz[a] + hz[b], margins.two_tone_hz) ||
            hits(std::max(0.0, 3 * hz[a] - 2 * hz[b]), margins.fifth_hz))
          return false;
        for (size_t c = 0; c < n; ++c) {
          if (c != victim && c != a && c != b &&
              (hits(hz[a] + hz[b] - hz[c], margins.three_tone_hz) ||
               hits(hz[a] + hz[b] + hz[c], margins.three_tone_hz)))
            return false;
        }
      }
    }
  }
  return true;
}

inline bool all_keep_margins(const std::vector<double>& hz, const Margins& margins) {
  return keeps_margins(hz, std::vector(hz.size(), margins));
}

}  // namespace mpsense

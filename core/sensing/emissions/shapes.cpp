#include "core/sensing/emissions/shapes.h"

#include <cmath>
#include <numeric>

namespace mpsense {

float sum_of(std::span<const float> values) {
  return std::reduce(values.begin(), values.end());
}

std::vector<Run> cut_at_valleys(std::span<const float> peaks, std::span<const float> valleys, Run whole,
                                float depth) {
  std::vector<Run> parts{whole};
  float top = peaks[whole.first];
  size_t bottom = whole.first;
  for (size_t k = whole.first + 1; k < whole.end; ++k) {
    if (depth * valleys[bottom] < std::min(top, peaks[k])) {
      parts.back().end = bottom;
      parts.push_back({bottom, whole.end});
      top = 0;
    }
    if (peaks[k] > top || valleys[k] < valleys[bottom]) bottom = k;
    top = std::max(top, peaks[k]);
  }
  return parts;
}

double place_of_share(std::span<const float> power, double share) {
  double left = share * std::reduce(power.begin(), power.end(), 0.0);
  size_t k = 0;
  for (; k + 1 < power.size() && left > power[k]; ++k) left -= power[k];
  return double(k) + (power[k] > 0 ? std::min(1.0, left / power[k]) : 0);
}

Run core_of(std::span<const float> power, Run whole) {
  constexpr double tail = 0.01;
  const size_t begin = std::min(size_t(place_of_share(whole.of(power), tail)), whole.size() - 1);
  const auto end = size_t(std::ceil(place_of_share(whole.of(power), 1 - tail)));
  return {whole.first + begin, whole.first + std::max(end, begin + 1)};
}

}  // namespace mpsense

#include "hw/virtual_radio/radio_model.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {

RadioModel usrp_model(const std::string& like) {
  if (like.empty() || like == "b200") return {.has_converter = true, .has_ad9361 = true, .is_b2xx = true};
  if (like == "e320" || like == "mpm")
    return {.has_converter = true, .fixed_clock_hz = 16e6, .has_ad9361 = true};
  if (like == "x300")
    return {.has_converter = true, .fixed_clock_hz = 200e6, .top_clock_hz = 200e6, .widest_filter_hz = 160e6};
  throw UsageError("like: the virtual USRP can be like b200, e320, x300 or mpm, not '{}'", excerpt(like));
}

double automatic_clock_hz(double rate_hz, double top_clock_hz) {
  const double times = std::exp2(std::floor(std::log2(top_clock_hz / rate_hz)));
  return times > 2 ? times * rate_hz : rate_hz;
}

double converter_gain(double share) {
  // Shares and decibels, computed from the taps that UHD gives an AD9361.
  static constexpr std::array<std::pair<double, double>, 5> response{
      {{0.45, 0}, {0.48, -0.9}, {0.5, -6}, {0.53, -33}, {0.55, -98}}};
  const auto* const above = std::ranges::find_if(response, [&](auto point) { return point.first >= share; });
  if (above == response.begin()) return 1;
  if (above == response.end()) return 0;
  const auto* const below = above - 1;
  const double along = (share - below->first) / (above->first - below->first);
  return std::pow(10, std::lerp(below->second, above->second, along) / 20);
}

}  // namespace mpsense

#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace mpsense {

/// 0xRRGGBB for a share from 0 to 1, on viridis, whose lightness rises evenly.
inline uint32_t viridis(double share) {
  static constexpr std::array<uint32_t, 9> stops{0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C,
                                                 0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725};
  const double place = std::clamp(share, 0.0, 0.99999) * (stops.size() - 1);
  const auto below = size_t(place);
  uint32_t colour = 0;
  for (const unsigned shift : {0U, 8U, 16U})
    colour |= uint32_t(std::lround(std::lerp(stops.at(below) >> shift & 255U,
                                             stops.at(below + 1) >> shift & 255U, place - double(below))))
              << shift;
  return colour;
}

}  // namespace mpsense

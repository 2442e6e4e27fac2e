#pragma once

#include <cstdint>

namespace mpsense {

/// What the estimate of a floor has learnt of the receiver's view of a bin.
enum class Sight : uint8_t { clear, edge, stopband, dc, spur, no_floor, none };

}  // namespace mpsense

#pragma once

#include <bit>
#include <cstdint>

#include "core/base/numbers.h"

// Values in 16 bits, for buffers that are too large for the caches. Safe from any thread.
namespace mpsense {

/// The upper half of a float, rounded. Its error lies at least 48 dB below the value, however large that is.
using Brief = uint16_t;

inline float value_of(Brief brief) {
  return std::bit_cast<float>(uint32_t{brief} << 16U);
}

/// Writes two Briefs for each value, and adds its power to `power`.
void abridge(std::span<const Complex> values, std::span<Brief> briefs, std::span<float> power);
/// `product` gets the values that the Briefs stand for, times the weights.
void multiply_briefs(std::span<const Brief> briefs, std::span<const Complex> weights,
                     std::span<Complex> product);

/// Rounds `factor` times each value, and limits it to what the counts can hold.
void round_to_counts(std::span<const float> values, float factor, std::span<int16_t> counts);

}  // namespace mpsense

#pragma once

#include <span>
#include <string>

#include "core/base/numbers.h"

namespace mpsense {

/// Linear powers as base64 of little-endian 16-bit integers, in hundredths of a decibel. -32768 stands for 0.
[[nodiscard]] std::string pack_wire_levels(std::span<const float> powers);
/// Throws Error.
[[nodiscard]] Floats unpack_wire_levels(std::string_view text);

}  // namespace mpsense

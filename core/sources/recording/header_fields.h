#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

namespace mpsense {

/// Reads the numbers in a binary header. One that lies beyond the end is 0.
struct HeaderFields {
  std::string_view bytes;
  bool big_endian = false;

  [[nodiscard]] uint64_t whole(size_t at, size_t width) const {
    uint64_t value = 0;
    if (at > bytes.size() || width > bytes.size() - at) return 0;
    for (size_t i = 0; i < width; ++i)
      value = value << 8U | uint8_t(bytes[at + (big_endian ? i : width - 1 - i)]);
    return value;
  }
  [[nodiscard]] double real(size_t at) const { return std::bit_cast<double>(whole(at, sizeof(double))); }
};

}  // namespace mpsense

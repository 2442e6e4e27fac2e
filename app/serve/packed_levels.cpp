#include "app/serve/packed_levels.h"

#include <cstdint>

#include "core/fleet/wire_values.h"

namespace mpsense {

constexpr double wire_steps_per_db = 100;

std::string pack_wire_levels(std::span<const float> powers) {
  std::string bytes;
  bytes.reserve(2 * powers.size());
  for (const float power : powers) {
    const auto steps = uint16_t(
        power > 0 ? std::lround(std::min<double>(wire_steps_per_db * to_db(power), INT16_MAX)) : INT16_MIN);
    bytes += char(steps & 0xFFU);
    bytes += char(steps >> 8U);
  }
  return to_base64(bytes);
}

Floats unpack_wire_levels(std::string_view text) {
  const std::string bytes = from_base64(text);
  Floats powers(bytes.size() / 2);
  for (size_t i = 0; i < powers.size(); ++i) {
    const auto steps = int16_t(uint8_t(bytes[2 * i]) | uint8_t(bytes[2 * i + 1]) << 8U);
    powers[i] = steps == INT16_MIN ? 0 : float(from_db(steps / wire_steps_per_db));
  }
  return powers;
}

}  // namespace mpsense

#pragma once

#include <string_view>

#include "hw/ic/spi.h"

namespace mpsense {

/// The chip of the simulated bench at the address in SHIM_CHIP, or else an emulator of the profile in
/// SHIM_PROFILE.
[[nodiscard]] Spi& wired_chip();

/// Whether SHIM_FAULT has this value.
[[nodiscard]] bool shim_fault(std::string_view name);

/// Counts a transfer, and tells whether the adapter has been pulled out: SHIM_UNPLUG says after how many.
[[nodiscard]] bool adapter_unplugged();

/// What a chip in SPI mode 0, or in SHIM_MODE, exchanges with an adapter in `mode`. In the wrong mode each bit
/// comes one place late.
void exchange_in_mode(unsigned mode, std::span<const uint8_t> out, std::span<uint8_t> in);

}  // namespace mpsense

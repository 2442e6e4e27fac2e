#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "hw/ic/profile.h"

namespace mpsense {

/// A SPI bus with one device on it. One thread at a time.
class Spi {
 public:
  virtual ~Spi() = default;
  [[nodiscard]] virtual std::string name() const = 0;
  [[nodiscard]] virtual size_t longest_transfer() const = 0;
  /// Selects the chip, exchanges as many bytes as `out` has, and releases it. Throws Error.
  virtual void transfer(std::span<const uint8_t> out, std::span<uint8_t> in) = 0;
};

/// Opens and locks a Linux spidev device, and checks that it took the settings. Throws an Error with the
/// remedy.
[[nodiscard]] std::unique_ptr<Spi> open_spidev(const std::string& path, const SpiSettings& settings);

}  // namespace mpsense

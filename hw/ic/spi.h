#pragma once

#include <cstdint>
#include <memory>
#include <optional>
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
  /// The clock that it runs at, for an adapter that has only certain ones.
  [[nodiscard]] virtual std::optional<double> clock_hz() const { return {}; }
  /// Selects the chip, exchanges as many bytes as `out` has, and releases it. Throws Error.
  virtual void transfer(std::span<const uint8_t> out, std::span<uint8_t> in) = 0;
};

/// Opens and locks a Linux spidev device, and checks that it took the settings. Throws an Error with the
/// remedy.
[[nodiscard]] std::unique_ptr<Spi> open_spidev(const std::string& path, const SpiSettings& settings);

// The two USB adapters run at their fastest clock that is no faster than the settings ask.

/// Opens a Dimax SUB-20 through its maker's library. The arguments are `serial=TEXT,select=N`, both optional.
[[nodiscard]] std::unique_ptr<Spi> open_sub20(std::string_view arguments, const SpiSettings& settings);

/// Opens an FTDI FT232H. The argument is `serial=TEXT`, which is optional.
[[nodiscard]] std::unique_ptr<Spi> open_ft232h(std::string_view arguments, const SpiSettings& settings);

}  // namespace mpsense

#pragma once

#include "core/base/socket.h"
#include "hw/ic/board_link.h"
#include "hw/ic/emulator.h"
#include "hw/instruments/simulated/scpi_device.h"
#include "hw/instruments/simulated/signals.h"

namespace mpsense {

/// The emulated chip on the bench. `:SPI:TRANsfer? BLOCK` stands for its SPI pins.
class SimulatedChip final : public ScpiDevice {
 public:
  SimulatedChip(const IcProfile& profile, const EmulatorSettings& settings);

  /// How many samples it takes; 0 until it is configured.
  [[nodiscard]] size_t length();
  /// Its output when it samples these volts at its pins from time 0 on, and then computes.
  [[nodiscard]] Waveform answer(std::vector<float> x, std::vector<float> y, double clock_hz, double until_s);

 private:
  SimulatedChip(const IcProfile& profile, const EmulatorSettings& settings, std::unique_ptr<Spi> pins);

  EmulatorSettings settings_;
  Spi* pins_;
  BoardLink registers_;
  CellArray cells_;
  Random noise_;
  uint64_t transfers_ = 0;
  bool written_ = false;  ///< Since the registers were last read.
  size_t length_ = 0;
  double sink_ohms_ = 0;
};

/// The SPI pins of a simulated bench's chip, from another process.
[[nodiscard]] std::unique_ptr<Spi> open_simulated_spi(const TcpAddress& address);

}  // namespace mpsense

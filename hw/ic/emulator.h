#pragma once

#include "core/correlator/circuit/cell_array.h"
#include "hw/ic/spi.h"

namespace mpsense {

struct EmulatorSettings {
  enum class Fault { none, stuck_low, stuck_high, wrong_id, corrupt, flaky, hang, brownout };
  ChipModel chip;
  Fault fault = Fault::none;
  uint64_t fault_after = 0;  ///< Transfers.
  size_t longest_transfer = 4096;
};

/// Reads `key=value,...`; docs/ic.md lists the keys. Throws UsageError.
[[nodiscard]] EmulatorSettings parse_emulator_settings(std::string_view text);

/// A carrier board and its chip, behind the bytes of the protocol.
[[nodiscard]] std::unique_ptr<Spi> make_emulator(const IcProfile& profile, const EmulatorSettings& settings);

}  // namespace mpsense

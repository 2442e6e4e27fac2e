#include "tests/shims/spi/wired_chip.h"

#include <cstdlib>

#include "hw/instruments/simulated/simulated_chip.h"

namespace mpsense {
namespace {

std::string variable(const char* name, const char* fallback) {
  const char* const value = std::getenv(name);
  return value != nullptr ? value : fallback;
}

}  // namespace

Spi& wired_chip() {
  static const auto chip = variable("SHIM_CHIP", "").empty()
                               ? make_emulator(read_ic_profile(variable("SHIM_PROFILE", "")), {})
                               : open_simulated_spi(parse_tcp_address(variable("SHIM_CHIP", ""), 0));
  return *chip;
}

bool shim_fault(std::string_view name) {
  return variable("SHIM_FAULT", "") == name;
}

bool adapter_unplugged() {
  static double left = std::stod(variable("SHIM_UNPLUG", "inf"));
  return --left < 0;
}

void exchange_in_mode(unsigned mode, std::span<const uint8_t> out, std::span<uint8_t> in) {
  wired_chip().transfer(out, in);
  if (std::to_string(mode) == variable("SHIM_MODE", "0")) return;
  for (size_t i = in.size(); i-- > 0;) in[i] = uint8_t(in[i] >> 1U | (i > 0 ? in[i - 1] << 7U : 0));
}

}  // namespace mpsense

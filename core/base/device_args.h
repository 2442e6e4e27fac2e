#pragma once

#include <map>
#include <string>
#include <string_view>

#include "core/base/timebase.h"

namespace mpsense {

using DeviceArgs = std::map<std::string, std::string>;

/// How far a search for radios goes, when its arguments do not say.
enum class Reach {
  usb,                ///< It sends no packet.
  factory_addresses,  ///< Also to the two addresses that network USRPs leave the factory with.
  network             ///< It broadcasts too.
};

/// Reads `key=value,key=value`. Throws UsageError for anything else.
[[nodiscard]] DeviceArgs parse_device_args(std::string_view text);
[[nodiscard]] std::string format_device_args(const DeviceArgs& args);

/// Loads the virtual radio that ships with mpsense into a driver library: "uhd" or "soapy".
void load_virtual_radio(const std::string& library);
/// Makes the virtual radio that is opened with `args` keep this time, by adding an argument.
void lend_timebase(const std::string& library, const std::shared_ptr<Timebase>& timebase, DeviceArgs& args);

}  // namespace mpsense

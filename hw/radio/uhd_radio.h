#pragma once

#include "core/capture/radio/radio.h"
#include "hw/device_args.h"

namespace mpsense {

/// The searches that stand for `args`. Each names a device type, and a network type names an address unless the
/// user chose the type, because a search without them broadcasts.
[[nodiscard]] std::vector<DeviceArgs> uhd_searches(const DeviceArgs& args);

/// The arguments of each USRP that answers.
[[nodiscard]] std::vector<DeviceArgs> find_usrps(const DeviceArgs& args);

/// Throws an Error that says what was looked for when none answers. The opener keeps to the first that does.
[[nodiscard]] RadioOpener usrp_opener(const DeviceArgs& args, const RadioSettings& settings);

}  // namespace mpsense

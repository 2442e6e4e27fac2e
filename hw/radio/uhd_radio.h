#pragma once

#include "core/base/device_args.h"
#include "core/sources/radio/radio.h"

namespace mpsense {

/// Keeps UHD's greeting, and the letter that it prints for each overflow, off standard error. Its other
/// messages go to the log in any case. This sets environment variables, so it is for a program's main(), before
/// any thread starts.
void silence_uhd_console();

/// The searches that stand for `args`. Each names a device type. A network type names an address too, unless
/// the user chose the type or `reach` is the network, because a search without one broadcasts.
[[nodiscard]] std::vector<DeviceArgs> uhd_searches(const DeviceArgs& args, Reach reach);

/// The arguments of each USRP that answers.
[[nodiscard]] std::vector<DeviceArgs> find_usrps(const DeviceArgs& args, Reach reach);

/// Throws an Error that says what was looked for when none answers. The opener keeps to the first that does.
[[nodiscard]] RadioOpener usrp_opener(const DeviceArgs& args, const RadioSettings& settings);

}  // namespace mpsense

#pragma once

#include "core/base/device_args.h"
#include "core/sources/radio/radio.h"

namespace mpsense {

/// The arguments of each SoapySDR radio that answers. With no `driver`, the drivers of USB radios are asked,
/// and for `Reach::network` those that search the network as well.
[[nodiscard]] std::vector<DeviceArgs> find_soapy_radios(const DeviceArgs& args, Reach reach);

/// Throws an Error that says what was looked for when none answers. The opener keeps to the first that does.
[[nodiscard]] RadioOpener soapy_opener(const DeviceArgs& args, const RadioSettings& settings);

/// The drivers that a search asks. Asking a Pluto's driver searches the network too, so it is not among them
/// unless that was asked for.
[[nodiscard]] std::vector<std::string> soapy_searches(const DeviceArgs& args, Reach reach);

}  // namespace mpsense

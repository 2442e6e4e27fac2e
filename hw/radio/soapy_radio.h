#pragma once

#include "core/capture/radio/radio.h"
#include "hw/device_args.h"

namespace mpsense {

/// The arguments of each SoapySDR radio that answers. With no `driver`, only the drivers of USB radios are
/// asked, because others broadcast on the network.
[[nodiscard]] std::vector<DeviceArgs> find_soapy_radios(const DeviceArgs& args);

/// Throws an Error that says what was looked for when none answers. The opener keeps to the first that does.
[[nodiscard]] RadioOpener soapy_opener(const DeviceArgs& args, const RadioSettings& settings);

}  // namespace mpsense

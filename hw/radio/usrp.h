#pragma once

#include "core/base/device_args.h"
#include "core/sources/radio/radio.h"

namespace mpsense {

/// Opens the USRP that a search found, or throws.
[[nodiscard]] std::unique_ptr<Radio> open_usrp(const DeviceArgs& args, const RadioSettings& settings);

}  // namespace mpsense

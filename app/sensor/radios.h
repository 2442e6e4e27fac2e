#pragma once

#include <string>
#include <vector>

#include "app/sensor/sources.h"
#include "core/base/device_args.h"
#include "core/sources/radio/radio.h"

namespace mpsense {

/// The SOURCE names of the radios that answer. `filter` is a radio's SOURCE, its bare arguments, or empty for
/// every radio within `reach`. This can take seconds.
[[nodiscard]] std::vector<std::string> find_radios(const std::string& filter, Reach reach);

/// For a SOURCE that names a radio.
[[nodiscard]] RadioOpener radio_opener(const std::string& name, const RadioSettings& settings);

[[nodiscard]] OpenedSource open_radio(const SourceSettings& settings, const ScanPlan& plan);

}  // namespace mpsense

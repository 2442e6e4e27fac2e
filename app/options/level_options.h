#pragma once

#include "app/options/option.h"
#include "core/model/presentation.h"

namespace mpsense {

/// Takes dBFS, dBm or dBµV/m, and says so after `help`.
[[nodiscard]] Option level_option(std::string name, const std::string& help, std::optional<Level>& value);
/// --antenna-factor, --antenna-gain, --cable-loss and --antenna-name.
[[nodiscard]] Options antenna_options(AntennaSettings& antenna);

}  // namespace mpsense

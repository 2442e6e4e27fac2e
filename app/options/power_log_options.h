#pragma once

#include "app/options/scan_options.h"

namespace mpsense {

/// The options that say what a log of spectra leaves open.
[[nodiscard]] Options power_log_options(LogHints& hints);

}  // namespace mpsense

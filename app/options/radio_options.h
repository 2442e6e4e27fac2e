#pragma once

#include "app/options/scan_options.h"

namespace mpsense {

void add_radio_options(Options& options, RadioSettings& radio);

}  // namespace mpsense

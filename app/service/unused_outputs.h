#pragma once

#include "app/options/settings.h"
#include "app/sensor/unused_options.h"

namespace mpsense {

/// Notes the options of a scan's outputs that have no effect without another.
void look_at_outputs(const Settings& settings, UnusedOptions& unused);

}  // namespace mpsense

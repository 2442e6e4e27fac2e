#pragma once

#include "app/options/scan_options.h"

namespace mpsense {

[[nodiscard]] Options emission_options(EmissionSettings& settings, std::string& ignored);

}  // namespace mpsense

#pragma once

#include "app/options/option.h"
#include "app/options/serve_settings.h"

namespace mpsense {

[[nodiscard]] Options serve_options(ServeSettings& serve);

}  // namespace mpsense

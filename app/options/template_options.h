#pragma once

#include "app/options/option.h"

namespace mpsense {

struct TemplateSettings;

[[nodiscard]] Options template_options(TemplateSettings& settings);

}  // namespace mpsense

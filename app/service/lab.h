#pragma once

#include "app/options/settings.h"
#include "core/study/study.h"

namespace mpsense {

/// The engine's settings for code-domain work, where relu is best with more of its cells conducting.
[[nodiscard]] EngineSettings for_codes(EngineSettings engine);

[[nodiscard]] Lab make_lab(const EngineSettings& engine);

}  // namespace mpsense

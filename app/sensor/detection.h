#pragma once

#include "app/service/settings.h"
#include "core/model/source.h"

namespace mpsense {

[[nodiscard]] Options detection_options(Settings& settings);

/// Completes the settings' plan with what the detection options name. Returns the files that it read.
std::vector<std::filesystem::path> prepare_detection(Settings& settings, const StreamInfo& info);

}  // namespace mpsense

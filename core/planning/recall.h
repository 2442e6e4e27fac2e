#pragma once

#include <filesystem>

#include "core/availability/availability.h"

namespace mpsense {

/// Tells a scan's availability, before its first report, of the signals and the emitters in the history that
/// the scan will add to. The scan of a recording gives its `start_utc`, and recalls only what came before.
/// If the history cannot be read, it warns, and every band stays off as if a signal had just been there.
void recall_history(const std::filesystem::path& path, std::optional<double> start_utc,
                    Availability& availability);

}  // namespace mpsense

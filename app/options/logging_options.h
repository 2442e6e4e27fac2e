#pragma once

#include "app/service/settings.h"

namespace mpsense {

/// --max-size.
[[nodiscard]] Option size_option(std::optional<double>& bytes);
[[nodiscard]] Option metrics_option(std::string& address);
/// The options of an unattended scan: its history's limits, its metrics and its uplink.
[[nodiscard]] Options logging_options(OutputSettings& output);
/// Throws UsageError for a limit with no history to apply to.
void check_history_limits(const OutputSettings& output);

}  // namespace mpsense

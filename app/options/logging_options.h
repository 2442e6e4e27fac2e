#pragma once

#include "app/options/scan_options.h"

namespace mpsense {

/// --max-size.
[[nodiscard]] Option size_option(std::optional<double>& bytes);
[[nodiscard]] Option metrics_option(std::string& address);
/// The options of an unattended scan: its history's limits, its metrics and its uplink.
[[nodiscard]] Options logging_options(OutputSettings& output);

}  // namespace mpsense

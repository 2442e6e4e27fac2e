#pragma once

#include <stop_token>

#include "core/scan/scan_plan.h"
#include "core/sources/power_log/power_log.h"

namespace mpsense {

/// Finds the signals and holes in a log of spectra. Sweeps are joined until they fill the plan's interval.
/// Levels are the log's own, and duty is not known, so it reads 1.
void scan_power_log(PowerLog& log, const ScanPlan& plan, const ScanObserver& observer,
                    const std::stop_token& stop);

}  // namespace mpsense

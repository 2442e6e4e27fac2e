#pragma once

#include "core/model/source.h"
#include "core/scan/scan_plan.h"

namespace mpsense {

/// Scans a source until it ends, the plan's duration is over, or `stop` is requested, and then reports the last
/// interval. Rethrows the first failure of the source, the backend or the observer.
///
/// Each thread in turn takes a job from the source and analyses it, and the findings are collected in stream
/// order. A file's reports are the same for any number of threads.
void run_scan(Source& source, const CorrelatorFactory& make_correlator, const ScanPlan& plan,
              const ScanObserver& observer, const std::stop_token& stop = {});

}  // namespace mpsense

#pragma once

#include "app/service/scan.h"

namespace mpsense {

/// Runs a scan, and gives `print` all the lines that its settings ask for: reports, explanations, hole events,
/// emissions and alerts. `observer.report`, if it is set, gets each report just before its lines are printed.
///
/// `has_room`, if it is set, is asked before each print. While it says no, lines are left out, except that the
/// latest event of each hole waits.
void run_printing(Scan& scan, ScanObserver observer, const std::stop_token& stop,
                  const ScanOutputs::Print& print, const std::function<bool()>& has_room = {});

}  // namespace mpsense

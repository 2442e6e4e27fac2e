#pragma once

#include <map>

#include "core/sensing/judge/evidence.h"

namespace mpsense {

/// Keeps the band of a signal closed until the looks that have missed it were deep enough to have found it.
/// Signals that were found by their signature are remembered by the SignatureLedger, which knows that depth.
class SignalMemory {
 public:
  /// `seen` is what the tunings made of a band together. Call it once an interval for each band.
  void testify(const Survey& seen, Findings& findings);

 private:
  /// Strengths are those while it was on, against the floor, so they hold through a change of gain.
  struct Remembered {
    double hi_hz = 0;
    float peak = 0;
    float mean = 0;
    float searched = 0;  ///< The looks that missed it are, together, deep enough at 1.
  };

  std::multimap<double, Remembered> signals_;  ///< By the low edge.
  double widest_hz_ = 0;
};

}  // namespace mpsense

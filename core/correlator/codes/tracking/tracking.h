#pragma once

#include "core/correlator/codes/code_search.h"
#include "core/dsp/constellation.h"

namespace mpsense {

/// Symbols in a row for which both the chip clock and the carrier were held.
struct Lock {
  enum class End { recording, gap, code, carrier };

  std::vector<Complex> points;  ///< On the constellation, up to its symmetry.
  float level = 0;              ///< The signal's mean amplitude over the points'.
  double start_sample = 0;
  double end_sample = 0;
  double carrier_offset_hz = 0;  ///< From the stated carrier, on average.
  double clock_ppm = 0;          ///< Positive when the chips come faster than stated.
  size_t faded_symbols = 0;      ///< Too weak to trust, though too few in a row to lose the lock.
  End end = End::recording;
};

struct Tracking {
  std::vector<Lock> locks;
  size_t unlocked_symbols = 0;  ///< Periods in which the code was held, but not the carrier's phase.
  double max_offset_hz = 0;     ///< How far the search went.
  bool searched = false;        ///< False when no stretch was as long as two code periods.
};

/// Despreads a signal whose sender has its own clocks, from sample `from` on, and searches again whenever lock
/// is lost. By default the search covers a crystal's error at the carrier's frequency. Throws Error at NaN
/// samples and past `most_symbols`, and UsageError for a code that is too short or too long.
[[nodiscard]] Tracking despread_tracking(SampleWindow& window, const CorrelatorFactory& make_correlator,
                                         const SpreadSignal& signal, const Constellation& constellation,
                                         const SearchSettings& settings, int64_t from = 0);

}  // namespace mpsense

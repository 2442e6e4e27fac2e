#pragma once

#include "core/correlator/codes/code_correlator.h"
#include "core/correlator/codes/sample_window.h"

namespace mpsense {

struct SearchSettings {
  std::optional<double> max_offset_hz;  ///< By default two turns of the carrier in a code period.
  double pfa = 1e-6;                    ///< Of a false match in one code period.
};

/// A place where a code period starts.
struct CodeMatch {
  int64_t index = 0;
  double offset_hz = 0;
  Complex amplitude;
  double strength = 0;  ///< The normalised correlation: 1 for the code alone, and 0.71 at 0 dB SNR.
};

struct SearchObserver {
  std::function<void(const CodeMatch&)> match;
  /// Is told of the first lag that has not been tried, and says whether to go on. May be empty.
  std::function<bool(int64_t index)> progress;
};

/// Slides the code over the samples, at every lag and at carrier offsets half a turn a period apart. The
/// matched search finds the peaks, and the backend measures each. Returns the number of lags tried.
uint64_t search_code(SampleWindow& window, const CorrelatorFactory& make_correlator, const SpreadSignal& signal,
                     const SearchSettings& settings, const SearchObserver& observer);

/// Symbols are held in memory until the recording ends.
inline constexpr size_t most_symbols = 1U << 22U;

/// The complex amplitude of each code period from sample `start` on. Periods that a gap touches are left out.
/// Throws Error at NaN samples, and past 4,194,304 symbols.
[[nodiscard]] std::vector<Complex> despread(SampleWindow& window, const CorrelatorFactory& make_correlator,
                                            const SpreadSignal& signal, double start = 0);

}  // namespace mpsense

#pragma once

#include "core/history/history_reader.h"

namespace mpsense {

/// How the runs of a selection looked, as far as they say.
struct ScanMethod {
  std::vector<double> rbws_hz;          ///< Rising. Empty unless every run kept its own.
  double bin_hz = 0;                    ///< The widest.
  double revisit_s = 0;                 ///< The longest, if a radio hopped.
  std::vector<std::string> thresholds;  ///< Each rule for telling a signal from the noise, in words.
};

[[nodiscard]] ScanMethod method_of(const HistoryReader& history, const Selection& extent);

}  // namespace mpsense

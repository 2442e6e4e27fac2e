#pragma once

#include "core/base/json.h"
#include "core/correlator/codes/preamble.h"
#include "core/correlator/codes/tracking/tracking.h"
#include "core/formats/chart.h"

namespace mpsense {

/// What `despread` prints.
struct DespreadOutput {
  double start_sample = 0;
  std::vector<Complex> symbols;
  Demodulation found;
  std::string modulation;       ///< Empty when the user named none, and so gets no bits.
  Json extra = Json::object();  ///< The fields that --track and --preamble add.
  std::string lock_lines;

  [[nodiscard]] Json json() const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] Chart chart() const;
  [[nodiscard]] std::string summary() const;
};

/// The modulation and the preamble, as the user named them. Either may be empty. Throws UsageError.
struct Keying {
  Keying(std::string modulation, const std::string& preamble_bits);

  std::string modulation;
  Constellation constellation;  ///< With no modulation, QPSK's, by which the loop can also follow BPSK.
  Preamble preamble;
};

/// For symbols on our own clocks. Warns when the preamble is missing.
[[nodiscard]] DespreadOutput steady_output(std::vector<Complex> symbols, double start_sample,
                                           const Keying& keying);

/// For a tracking with at least one lock. Warns of each loss of lock, and of each phase left ambiguous.
[[nodiscard]] DespreadOutput tracked_output(Tracking tracking, const Keying& keying, double rate_hz);

}  // namespace mpsense

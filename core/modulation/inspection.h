#pragma once

#include <string>

#include "core/model/emission.h"
#include "core/model/modulation.h"
#include "core/modulation/baseband.h"

namespace mpsense {

/// One measurement that led to a name, or to none.
struct Clue {
  std::string what;  ///< In words, with its unit, such as "SNR in its band, dB".
  double value = 0;
};

/// What the samples of one emission show.
struct Inspection {
  std::optional<Modulation> modulation;  ///< Nothing when unsure.
  std::string reason;                    ///< One sentence: why it has that name, or none.
  std::vector<Clue> clues;
  Baseband baseband;                   ///< What was measured, filtered to the emission's band.
  std::vector<float> amplitude;        ///< One for each sample of `baseband`; full scale is 1.
  std::vector<float> frequency_hz;     ///< Likewise, from its `center_hz`. NaN where the signal is off.
  std::vector<Complex> constellation;  ///< At unit power: the symbols of PSK and QAM, or else some samples.
};

/// The samples that `inspect` wants of an emission: all of it, or a recent part of a long one.
[[nodiscard]] Excerpt cut_emission(const SampleMemory& memory, const Emission& emission);

/// Measures the signal that lies in a band. It takes some tens of milliseconds at most, and is safe
/// from any thread. An empty excerpt gives only a `reason`.
[[nodiscard]] Inspection inspect(const Excerpt& excerpt, Band band);

/// The same, for a caller that wants no curves.
[[nodiscard]] std::optional<Modulation> name_modulation(const Excerpt& excerpt, Band band);

/// The name, the figures and the clues, each as a label and a value for people to read.
[[nodiscard]] std::vector<std::pair<std::string, std::string>> inspection_rows(const Inspection& inspection);

}  // namespace mpsense

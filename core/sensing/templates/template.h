#pragma once

#include <string>

#include "core/base/band.h"
#include "core/sensing/templates/keyed_word.h"

namespace mpsense {

/// A longer burst is cut to this. A crystal's carrier holds its phase little longer, and the offsets to be
/// tried grow with the length.
inline constexpr double longest_template_s = 0.25;
/// So is one whose duration times its bandwidth exceeds this, where 30 ppm slides its end by a whole sample.
inline constexpr double most_template_cells = 32768;

/// A waveform that is to be found again, without the quiet time and spectrum around it.
struct Template {
  std::string name;
  std::vector<Complex> samples;  ///< About the middle of `band`, with a mean power of 1.
  double rate_hz = 1;
  Band band;             ///< Holds 98% of its power.
  double center_hz = 0;  ///< Of the recording that it came from.
  double lead_s = 0;     ///< From that recording's first sample to its own.
  size_t bits = 0;       ///< Of a sync word.

  [[nodiscard]] double duration_s() const { return double(samples.size()) / rate_hz; }
  /// Keeps its start, and warns if there was more.
  void cut_to(double longest_s);
};

/// Finds the burst in a recording. Of a `real` one, only the positive frequencies count. Throws Error when it
/// holds nothing that could be told from other signals.
[[nodiscard]] Template make_template(std::string name, std::vector<Complex> samples, double rate_hz,
                                     double center_hz, bool real = false);
/// Reads a sync word's file: the keys of a KeyedWord, and its `frequency`.
[[nodiscard]] Template read_word_template(std::string name, const TomlNode& root);

}  // namespace mpsense

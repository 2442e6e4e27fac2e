#pragma once

#include "core/model/presentation.h"
#include "core/scan/trace_board.h"

namespace mpsense {

struct Marker {
  enum class Trace { live, average, max_hold };

  std::optional<double> hz;  ///< Nothing while it is off.
  Trace trace = Trace::average;
  bool delta = false;  ///< It reads against the first marker.
  double band_hz = 0;  ///< It reads the power in a band this wide, in place of one bin's level.

  [[nodiscard]] const Floats& trace_in(const Spectrum& spectrum) const;
  [[nodiscard]] Band band() const { return {*hz - band_hz / 2, *hz + band_hz / 2}; }
};

/// The frequency of the highest cell of a marker's trace in a band.
[[nodiscard]] std::optional<double> highest_in(const Spectrum& spectrum, const Marker& marker, Band band);

enum class NextPeak { lower, left, right };
/// A peak rises at least 6 dB on each side, as on most analysers. Nothing when the band has no further one.
[[nodiscard]] std::optional<double> next_peak(const Spectrum& spectrum, const Marker& marker, Band band,
                                              NextPeak which);

/// Reads markers that are on.
struct MarkerMeter {
  const Spectrum& spectrum;
  const Presentation& presentation;
  std::optional<double> rbw_hz;  ///< The noise bandwidth of a bin, without which there is no band power.
  double bin_hz = 0;

  /// On a very wide span a cell keeps only the highest of several bins, and a sum of cells would be too high.
  [[nodiscard]] bool merges_bins() const;
  /// The level of the trace under the marker; nothing where it was not seen.
  [[nodiscard]] std::optional<double> level_db(const Marker& marker) const;
  /// That, or the power in its band; nothing unless all of the band was seen.
  [[nodiscard]] std::optional<double> reading_db(const Marker& marker) const;
};

}  // namespace mpsense

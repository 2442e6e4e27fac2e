#pragma once

#include "core/model/presentation.h"
#include "core/model/report.h"

namespace mpsense {

/// Such as `48.0 dBµV/m in 12.5 kHz`, for a level that was measured in that bandwidth. Empty when the
/// presentation gives no field strength.
[[nodiscard]] std::string field_text(double dbfs, double hz, double bandwidth_hz,
                                     const Presentation& presentation);
/// The same for a limit that holds throughout a band.
[[nodiscard]] std::string field_text(double dbfs, Band band, double bandwidth_hz,
                                     const Presentation& presentation);

/// The presentation with the bandwidth of a report's bins, which a log of spectra does not tell beforehand.
[[nodiscard]] Presentation with_rbw_of(const Report& report, Presentation presentation);

/// What the levels in dBm rest on, such as `the table bench.csv`. Empty when there is no calibration.
[[nodiscard]] std::string calibration_text(const Presentation& presentation);
/// Such as `Discone, antenna factor 21.0 to 24.5 dB/m, cable loss 1.5 dB`, within a band. Empty when nothing is
/// known. Like the last, it holds the user's text.
[[nodiscard]] std::string antenna_text(const Antenna& antenna, Band band);

}  // namespace mpsense

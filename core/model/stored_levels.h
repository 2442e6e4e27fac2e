#pragma once

#include <span>

#include "core/base/json.h"
#include "core/model/source.h"

namespace mpsense {

/// All that a stream samples. A log of spectra does not say, so it may reach anywhere.
[[nodiscard]] Band stored_band(const StreamInfo& info);
/// The calibration and the antenna within a band, as histories and recordings keep them. Null when neither is
/// known. It takes under 64 kB, for which a curve of over 600 points is smoothed.
[[nodiscard]] Json stored_levels_json(const Presentation& presentation, Band band);
/// Reads that back. Throws Error, also for a later version.
[[nodiscard]] Presentation read_stored_levels(const Json& stored);

/// What holds for all of several stored ones within a band. A curve is left empty if one of them lacks it, or
/// if two disagree on it, and `disputed` is then told what it was, such as `calibration`.
[[nodiscard]] Presentation common_levels(std::span<const Presentation> all, Band band,
                                         std::vector<std::string>& disputed);

/// A receiver's levels behind a converter that adds `offset_hz`. The antenna's factor no longer holds there.
[[nodiscard]] Presentation shifted_levels(Presentation levels, double offset_hz);

/// The antenna's lowest gain in a band, in dBi. It is 0 when its factor is not known.
[[nodiscard]] double least_gain_dbi(const Antenna& antenna, Band band);
/// In dB/m, of an antenna with this gain in dBi into 50 ohms. It serves in the other direction too.
[[nodiscard]] double antenna_factor_db(double gain_dbi, double hz);
[[nodiscard]] DbCurve antenna_factor_curve(const DbCurve& gain_dbi);

}  // namespace mpsense

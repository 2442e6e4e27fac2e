#pragma once

#include "core/model/presentation.h"
#include "core/model/report.h"

namespace mpsense {

/// A heading, and a row for each band in rising frequency.
[[nodiscard]] std::string report_table(const Report& report, const Presentation& of_scan);

/// Formats the edges of bands in one unit, with just enough decimals to tell bins apart.
class FrequencyColumn {
 public:
  FrequencyColumn(Band span, double bin_hz);
  [[nodiscard]] std::string operator()(double hz) const;
  [[nodiscard]] std::string_view unit() const { return unit_hz_ == 1e6 ? "MHz" : "kHz"; }

 private:
  double unit_hz_;
  int decimals_;
};

/// `-60.0 dBFS`. A single calibration puts dBm beside it, and a table puts dBm in its place.
[[nodiscard]] std::string format_level(double dbfs, double hz, const Presentation& presentation);
/// The same for a limit that holds throughout a band, and after it the field strength in a bin, if that is
/// known.
[[nodiscard]] std::string format_level(double dbfs, Band band, const Presentation& presentation);
/// The same for a signal's power, with its field strength in its own bandwidth.
[[nodiscard]] std::string format_power(double dbfs, double hz, double bandwidth_hz,
                                       const Presentation& presentation);

/// What follows a signal's other figures; empty without a bearing.
[[nodiscard]] std::string bearing_text(const std::optional<Bearing>& bearing);

/// The wide signals that a hole rules out, each with its SNR, rounded up, and the age of an older search.
[[nodiscard]] std::string ruled_out_text(std::optional<double> wideband_snr_db,
                                         std::span<const RuledOut> signatures, std::optional<double> age_s);

/// Such as `cells 21, 22`; empty for none.
[[nodiscard]] std::string cells_text(std::span<const int> cells);
/// Such as `18 pulses of 1 us, 700 a second, steady, peak -40.0 dBFS`.
[[nodiscard]] std::string train_text(const PulseTrain& train, const Presentation& presentation);

}  // namespace mpsense

#include "core/formats/level_text.h"

#include <fmt/format.h>

#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

std::string decibel_range(DbCurve curve, Band band) {
  const std::string most = fmt::format("{:.1f}", highest_db(curve, band));
  for (CalibrationPoint& point : curve) point.offset_db = -point.offset_db;
  const std::string least = fmt::format("{:.1f}", -highest_db(curve, band));
  return least == most ? most : least + " to " + most;
}

}  // namespace

std::string field_text(double dbfs, double hz, double bandwidth_hz, const Presentation& presentation) {
  return field_text(dbfs, Band{hz, hz}, bandwidth_hz, presentation);
}

std::string field_text(double dbfs, Band band, double bandwidth_hz, const Presentation& presentation) {
  if (!presentation.gives_field()) return "";
  return fmt::format("{:.1f} dBµV/m in {}", dbfs + presentation.field_offset_db(band),
                     bandwidth_hz > 0 ? format_hz(bandwidth_hz, 3) : "one bin");
}

Presentation with_rbw_of(const Report& report, Presentation presentation) {
  if (!report.surveys.empty()) presentation.rbw_hz = report.surveys[0].noise_bins * report.surveys[0].bin_hz;
  return presentation;
}

std::string calibration_text(const Presentation& presentation) {
  if (presentation.calibration_db)
    return fmt::format("0 dBFS taken to be {:g} dBm", *presentation.calibration_db);
  return presentation.calibrated() ? presentation.origin : "";
}

std::string antenna_text(const Antenna& antenna, Band band) {
  std::vector<std::string> parts;
  if (!antenna.name.empty()) parts.push_back(antenna.name);
  if (!antenna.factor.empty())
    parts.push_back("antenna factor " + decibel_range(antenna.factor, band) + " dB/m");
  if (!antenna.cable_loss.empty())
    parts.push_back("cable loss " + decibel_range(antenna.cable_loss, band) + " dB");
  return join(parts, ", ");
}

}  // namespace mpsense

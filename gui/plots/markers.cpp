#include "gui/plots/markers.h"

#include <fmt/format.h>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/formats/level_text.h"
#include "core/formats/report_table.h"

namespace mpsense {

std::string marker_text(const MarkerMeter& meter, const Markers& markers) {
  const Spectrum& spectrum = meter.spectrum;
  if (spectrum.live.empty()) return "";
  constexpr std::array trace_names{" (live)", "", " (max hold)"};
  const FrequencyColumn column(spectrum.span, spectrum.cell_hz());
  std::vector<std::string> lines;
  for (size_t i = 0; i < markers.size(); ++i) {
    const Marker& marker = markers.at(i);
    if (!marker.hz) continue;
    const bool delta = marker.delta && i > 0 && markers[0].hz;
    const std::optional<double> db = meter.reading_db(marker);
    const std::optional<double> base_db = delta ? meter.reading_db(markers[0]) : 0;
    std::string level = marker.band_hz > 0 && meter.merges_bins() ? "needs a wider RBW" : "not seen";
    if (db && base_db)
      level = delta ? fmt::format("{:+.1f} dB", *db - *base_db)
                    : fmt::format("{:.1f} {}", *db, meter.presentation.unit());
    if (db && marker.band_hz > 0) level += " in " + format_hz(marker.band_hz, 3);
    if (db && !delta && meter.presentation.gives_field()) {
      level +=
          ", " + field_text(*db - meter.presentation.offset_db(*marker.hz), *marker.hz,
                            marker.band_hz > 0 ? marker.band_hz : meter.rbw_hz.value_or(0), meter.presentation);
    }
    lines.push_back(fmt::format("M{} {}, {}{}", i + 1,
                                delta ? "Δ " + format_hz(*marker.hz - *markers[0].hz, 5)
                                      : fmt::format("{} {}", column(*marker.hz), column.unit()),
                                level, trace_names.at(size_t(marker.trace))));
  }
  return join(lines, "\n");
}

}  // namespace mpsense

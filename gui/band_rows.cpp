#include "gui/band_rows.h"

#include <fmt/format.h>

#include "core/base/json.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

BandTable::Cell frequency_cell(double hz, const FrequencyColumn& column) {
  return {fmt::format("{} {}", column(hz), column.unit()), hz};
}

BandTable::Cell level_cell(double dbfs, const Presentation& presentation) {
  return {format_level(dbfs, presentation), rounded(dbfs, 2)};
}

}  // namespace

BandTable* make_signal_table() {
  return new BandTable("signals", {{"Signal at", "center_hz"},
                                   {"Width", "bandwidth_hz"},
                                   {"Power", "power_dbfs"},
                                   {"SNR", "snr_db"},
                                   {"Duty", "duty"},
                                   {"Channel", "channel"},
                                   {"Standard", "standard"}});
}

BandTable::Row signal_row(uint64_t id, const Signal& signal, const FrequencyColumn& column,
                          const Presentation& presentation) {
  return {id,
          signal.band,
          {frequency_cell(signal.center_hz, column),
           {format_hz(signal.bandwidth_hz, 3), signal.bandwidth_hz},
           level_cell(signal.power_dbfs, presentation),
           {fmt::format("{:.0f} dB", signal.snr_db), rounded(signal.snr_db, 2)},
           {fmt::format("{:.3g}%", 100 * signal.duty), rounded(signal.duty, 6)},
           {signal.label, NAN},
           {signal.standard, NAN}}};
}

BandTable* make_hole_table(const QString& name) {
  return new BandTable(name, {{"Hole from", "lo_hz"},
                              {"To", "hi_hz"},
                              {"Width", "width_hz"},
                              {"Free for", "free_s"},
                              {"Sensitivity", "sensitivity_dbfs"},
                              {"Note", "note"},
                              {"Ruled out, by SNR", "ruled_out"}});
}

BandTable::Row hole_row(uint64_t id, const FreeStretch& hole, const FrequencyColumn& column,
                        const Presentation& presentation) {
  return {id,
          hole.band,
          {frequency_cell(hole.band.lo_hz, column),
           frequency_cell(hole.band.hi_hz, column),
           {format_hz(hole.band.width_hz(), 3), hole.band.width_hz()},
           {format_seconds(hole.duration_s), hole.duration_s},
           level_cell(hole.sensitivity_dbfs, presentation),
           {hole.label, NAN},
           {ruled_out_text(hole.wideband_snr_db, hole.signatures), NAN}}};
}

}  // namespace mpsense

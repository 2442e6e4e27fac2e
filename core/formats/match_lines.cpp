#include "core/formats/match_lines.h"

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/formats/report_json.h"
#include "core/formats/report_table.h"

namespace mpsense {

Json match_json(const TemplateMatch& match, const Presentation& presentation) {
  Json line = json_line("match");
  line.update({{"template", match.template_name},
               {"time", format_utc(match.utc)},
               {"offset_s", rounded(match.offset_s, 10)},
               {"center_hz", rounded(match.center_hz, 2)},
               {"carrier_offset_hz", rounded(match.carrier_offset_hz, 2)},
               {"start_s", rounded(match.start_s, 10)},
               {"duration_s", rounded(match.duration_s, 10)}});
  line.update(band_json(match.band));
  add_level(line, "power", match.power_dbfs, match.band.center_hz(), presentation);
  line.update({{"snr_db", rounded(match.snr_db, 2)},
               {"peak_db", rounded(match.peak_db, 2)},
               {"strength", rounded(match.strength, 4)}});
  if (match.by_envelope) line["by_envelope"] = true;
  return line;
}

std::string match_text(const TemplateMatch& match, const Presentation& presentation) {
  return fmt::format("match     {} at {:.6f} s, {} ({:+.0f} Hz), {}, SNR {:.1f} dB, strength {:.2f}{}\n",
                     printable(match.template_name), match.start_s,
                     format_hz(std::round(match.band.center_hz())), match.carrier_offset_hz,
                     format_level(match.power_dbfs, match.band.center_hz(), presentation), match.snr_db,
                     match.strength, match.by_envelope ? ", by its envelope" : "");
}

}  // namespace mpsense

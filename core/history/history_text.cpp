#include "core/history/history_text.h"

#include <fmt/format.h>

#include "core/base/json.h"
#include "core/base/local_time.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/formats/report_json.h"
#include "core/formats/report_table.h"
#include "core/history/ages.h"

namespace mpsense {
namespace {

constexpr std::array event_names{"opened", "changed", "closed"};

void add_stretch(Json& line, const FreeStretch& stretch, const Presentation& presentation) {
  line.update(band_json(stretch.band, stretch.label));
  line.update({{"start", format_utc(stretch.start_utc)},
               {"duration_s", rounded(stretch.duration_s, 9)},
               {"as_of", format_utc(stretch.end_utc)},
               {"coverage", rounded(stretch.coverage, 6)}});
  add_proof(line, stretch, stretch.band, presentation);
}

}  // namespace

void add_proof(Json& line, const Proof& proof, Band band, const Presentation& presentation) {
  add_level(line, "sensitivity", proof.sensitivity_dbfs, band, presentation);
  for (const ProofFigure& figure : proof_figures) {
    if (const std::optional<double> value = proof.*figure.in_proof)
      line[figure.name] = rounded(*value, figure.spans_decades ? 9 : 2);
  }
  for (const auto& [standard, snr_db] : proof.signatures) line["signatures"][standard] = rounded(snr_db, 2);
}

std::string edge_text(double hz, Band band) {
  return format_hz(hz, std::clamp(int(std::log10(std::abs(hz) / band.width_hz() + 1)) + 4, 7, 14));
}

Table stretch_table(const std::vector<FreeStretch>& stretches, const Presentation& presentation,
                    double now_utc) {
  Table table{{"From", "To", "Width", "Start", "Free for", "As of", "Nothing above", "Coverage", "Channels",
               "Ruled out at an SNR of"}};
  for (const FreeStretch& stretch : stretches) {
    table.push_back({edge_text(stretch.band.lo_hz, stretch.band), edge_text(stretch.band.hi_hz, stretch.band),
                     format_hz(stretch.band.width_hz(), 3), format_local(stretch.start_utc),
                     format_seconds(stretch.duration_s), age_text(stretch.end_utc, now_utc),
                     format_level(stretch.sensitivity_dbfs, stretch.band, presentation),
                     fmt::format("{:.1f}%", 100 * stretch.coverage), stretch.label,
                     ruled_out_text(stretch.wideband_snr_db, stretch.signatures, stretch.signatures_age_s)});
  }
  drop_empty_columns(table);
  return table;
}

std::string stretch_json(const FreeStretch& stretch, const Presentation& presentation) {
  Json line = json_line("hole");
  add_stretch(line, stretch, presentation);
  return dump(line) + '\n';
}

std::string event_text(const HoleEvent& event, const Presentation& presentation) {
  const FreeStretch& stretch = event.hole.stretch;
  const std::string ruled_out =
      ruled_out_text(stretch.wideband_snr_db, stretch.signatures, stretch.signatures_age_s);
  const std::string cause =
      event.signal ? fmt::format(" at {}, {}", edge_text(event.signal->center_hz, event.signal->band),
                                 format_level(event.signal->power_dbfs, event.signal->center_hz, presentation))
                   : "";
  const std::string details =
      event.kind == HoleEvent::Kind::closed
          ? fmt::format("after {}: {}{}", format_seconds(stretch.duration_s), event.reason, cause)
          : "nothing above " + format_level(stretch.sensitivity_dbfs, stretch.band, presentation) +
                (ruled_out.empty() ? "" : "; ruled out at an SNR of: " + ruled_out);
  return fmt::format("{}  hole {:<4} {:<7}  {:>12} to {:<12} {:>9}  {}{}\n", format_utc(event.utc),
                     event.hole.id, event_names.at(size_t(event.kind)),
                     edge_text(stretch.band.lo_hz, stretch.band), edge_text(stretch.band.hi_hz, stretch.band),
                     format_hz(stretch.band.width_hz(), 3), details,
                     stretch.label.empty() ? "" : "  [" + printable(stretch.label) + "]");
}

std::string event_json(const HoleEvent& event, const Presentation& presentation) {
  Json line = json_line("hole_event");
  line.update(
      {{"event", event_names.at(size_t(event.kind))}, {"id", event.hole.id}, {"time", format_utc(event.utc)}});
  add_stretch(line, event.hole.stretch, presentation);
  if (!event.reason.empty()) line["reason"] = event.reason;
  if (const auto& signal = event.signal) {
    Json& object = line["signal"] = band_json(signal->band, signal->label);
    object["center_hz"] = rounded(signal->center_hz, 2);
    object["bandwidth_hz"] = rounded(signal->bandwidth_hz, 2);
    add_level(object, "power", signal->power_dbfs, signal->center_hz, presentation);
    if (!signal->standard.empty()) object["standard"] = signal->standard;
  }
  return dump(line) + '\n';
}

}  // namespace mpsense

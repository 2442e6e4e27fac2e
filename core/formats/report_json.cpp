#include "core/formats/report_json.h"

#include "core/base/json.h"
#include "core/base/utc.h"
#include "core/formats/level_text.h"

namespace mpsense {
namespace {

Json train_object(const PulseTrain& train, const Presentation& presentation) {
  Json object{{"center_hz", rounded(train.center_hz, 0)},
              {"count", train.count},
              {"width_s", rounded(train.width_s, 8)},
              {"rate_hz", rounded(train.rate_hz, 1)},
              {"chirp_hz", rounded(train.chirp_hz, 0)},
              {"snr_db", rounded(train.snr_db, 1)},
              {"pattern", train.pattern}};
  add_level(object, "peak", train.peak_dbfs, train.center_hz, presentation);
  return object;
}

}  // namespace

Json band_json(Band band, const std::string& label) {
  Json object{{"lo_hz", rounded(band.lo_hz, 6)}, {"hi_hz", rounded(band.hi_hz, 6)}};
  if (!label.empty()) object["label"] = label;
  return object;
}

void add_level(Json& object, const std::string& name, std::optional<double> dbfs, double hz,
               const Presentation& presentation) {
  add_level(object, name, dbfs, Band{hz, hz}, presentation);
}

void add_level(Json& object, const std::string& name, std::optional<double> dbfs, Band band,
               const Presentation& presentation) {
  object[name + "_dbfs"] = dbfs ? Json(rounded(*dbfs, 2)) : Json();
  if (presentation.calibrated())
    object[name + "_dbm"] = dbfs ? Json(rounded(*dbfs + presentation.offset_db(band), 2)) : Json();
  if (!presentation.gives_field()) return;
  object[name + "_dbuv_m"] = dbfs ? Json(rounded(*dbfs + presentation.field_offset_db(band), 2)) : Json();
  if (!band.empty() && presentation.rbw_hz > 0) object["rbw_hz"] = rounded(presentation.rbw_hz, 3);
}

void add_bearing(Json& object, const std::optional<Bearing>& bearing) {
  if (!bearing) return;
  object["bearing_deg"] = rounded(bearing->degrees, 2);
  object["bearing_uncertainty_deg"] = rounded(bearing->uncertainty_deg, 3);
  object["coherence"] = rounded(bearing->coherence, 3);
}

Json report_object(const Report& report, const Presentation& of_scan) {
  const Presentation presentation = with_rbw_of(report, of_scan);
  Json line = json_line("report");
  line["time"] = format_utc(report.utc);
  line["offset_s"] = report.offset_s;
  line["duration_s"] = report.duration_s;
  line.update(band_json(report.span));
  line["bin_hz"] = report.bin_hz;
  if (presentation.gives_field() && presentation.rbw_hz > 0) line["rbw_hz"] = rounded(presentation.rbw_hz, 3);
  line["coverage"] = rounded(report.coverage, 6);
  add_level(line, "noise", report.noise_dbfs, report.span.center_hz(), presentation);
  line["gaps"] = report.gaps;
  line["clipped"] = rounded(report.clipped, 6);
  if (report.revisit_s > 0) line["revisit_s"] = rounded(report.revisit_s, 6);
  if (report.sweep_s > 0) line["sweep_s"] = rounded(report.sweep_s, 6);
  if (!report.fault.empty()) line["fault"] = report.fault;
  line["mode"] = report.effort.compressive ? "compressive" : "sweep";
  line["residual"] = rounded(report.effort.residual, 6);
  line["correlations"] = report.effort.correlations;
  for (const char* list : {"occupied", "holes", "unknown"}) line[list] = Json::array();
  for (const Signal& signal : report.occupied) {
    Json& object = line["occupied"].emplace_back(band_json(signal.band, signal.label));
    object["center_hz"] = rounded(signal.center_hz, 2);
    object["bandwidth_hz"] = rounded(signal.bandwidth_hz, 2);
    add_level(object, "power", signal.power_dbfs, signal.center_hz, presentation);
    object["snr_db"] = rounded(signal.snr_db, 2);
    object["duty"] = rounded(signal.duty, 6);
    if (!signal.standard.empty()) object["standard"] = signal.standard;
    for (const int id : signal.cells) object["cells"].push_back({{"id", id}});
    for (const PulseTrain& train : signal.pulses) object["pulses"].push_back(train_object(train, presentation));
    add_bearing(object, signal.bearing);
  }
  for (const Hole& hole : report.holes) {
    Json& object = line["holes"].emplace_back(band_json(hole.band, hole.label));
    add_level(object, "sensitivity", hole.sensitivity_dbfs, hole.band, presentation);
    if (hole.wideband_snr_db) object["wideband_snr_db"] = rounded(*hole.wideband_snr_db, 1);
    if (hole.shortest_burst_s) object["shortest_burst_s"] = rounded(*hole.shortest_burst_s, 9);
    for (const auto& [standard, snr_db] : hole.signatures) object["signatures"][standard] = rounded(snr_db, 1);
    if (hole.signatures_age_s) object["signatures_age_s"] = rounded(*hole.signatures_age_s, 3);
  }
  for (const Unknown& unknown : report.unknown)
    line["unknown"].emplace_back(band_json(unknown.band))["reason"] = state_name(unknown.reason);
  return line;
}

std::string report_json(const Report& report, const Presentation& presentation) {
  return dump(report_object(report, presentation)) + '\n';
}

}  // namespace mpsense

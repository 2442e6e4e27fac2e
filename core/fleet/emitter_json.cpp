#include "core/fleet/emitter_json.h"

#include "core/fleet/wire_values.h"
#include "core/formats/report_json.h"
#include "core/history/modulation_columns.h"

namespace mpsense {
namespace {

/// A template is named after its file.
constexpr size_t longest_wire_word = 255;

constexpr std::array<std::pair<const char*, double Emission::*>, 9> emission_figures{
    {{"time", &Emission::utc},
     {"offset_s", &Emission::offset_s},
     {"duration_s", &Emission::duration_s},
     {"uncertainty_s", &Emission::uncertainty_s},
     {"center_hz", &Emission::center_hz},
     {"bandwidth_hz", &Emission::bandwidth_hz},
     {"resolution_hz", &Emission::resolution_hz},
     {"power_dbfs", &Emission::power_dbfs},
     {"snr_db", &Emission::snr_db}}};

void put_text(Json& object, const char* key, const std::string& text) {
  if (!text.empty()) object[key] = text;
}

void put_modulation(Json& object, const std::optional<Modulation>& modulation) {
  const ModulationColumns columns(modulation);
  put_text(object, "modulation", columns.name);
  if (columns.symbol_rate_hz) object["symbol_rate_hz"] = wire_number(columns.symbol_rate_hz);
  if (!columns.figures.is_null()) object["figures"] = columns.figures;
}

std::optional<Modulation> wire_modulation_in(const Json& object) {
  ModulationColumns columns;
  columns.name = text_in(member(object, "modulation"), longest_wire_word);
  columns.symbol_rate_hz = number_or_none(member(object, "symbol_rate_hz"));
  columns.figures = member(object, "figures");
  return columns.modulation();
}

}  // namespace

Json emitter_row_json(const KnownEmitter& emitter) {
  Json object;
  object["id"] = emitter.id;
  object["lo_hz"] = emitter.band.lo_hz;
  object["hi_hz"] = emitter.band.hi_hz;
  object["center_hz"] = emitter.center_hz;
  object["bandwidth_hz"] = emitter.bandwidth_hz;
  object["resolution_hz"] = emitter.resolution_hz;
  object["first_seen"] = emitter.first_utc;
  object["last_seen"] = emitter.last_utc;
  object["count"] = emitter.count;
  object["on_s"] = emitter.on_s;
  object["span_s"] = emitter.span_s;
  object["power_dbfs"] = emitter.power_dbfs;
  object["snr_db"] = emitter.snr_db;
  object["period_s"] = wire_number(emitter.period_s);
  if (!emitter.standard.empty()) object["standard"] = emitter.standard;
  put_text(object, "name", emitter.name);
  put_text(object, "note", emitter.note);
  put_text(object, "template", emitter.template_name);
  if (emitter.joined_to != 0) object["joined_to"] = emitter.joined_to;
  if (emitter.longest_s > 0)
    object.update({{"shortest_s", emitter.shortest_s}, {"longest_s", emitter.longest_s}});
  for (const double hz : emitter.channels_hz) object["channels_hz"].push_back(wire_number(hz));
  put_modulation(object, emitter.modulation);
  return object;
}

KnownEmitter emitter_in(const Json& object) {
  std::vector<double> channels_hz;
  for (const Json& hz : list_in(member(object, "channels_hz"))) channels_hz.push_back(number_in(hz));
  if (channels_hz.size() > most_hop_channels)
    throw Error("has an emitter with over {} channels", most_hop_channels);
  const Json& joined_to = member(object, "joined_to");
  return {.id = uint64_t(count_in(member(object, "id"))),
          .band = {number_in(member(object, "lo_hz")), number_in(member(object, "hi_hz"))},
          .center_hz = number_in(member(object, "center_hz")),
          .bandwidth_hz = number_in(member(object, "bandwidth_hz"), 0),
          .resolution_hz = number_in(member(object, "resolution_hz"), 0),
          .first_utc = utc_in(member(object, "first_seen")),
          .last_utc = utc_in(member(object, "last_seen")),
          .count = uint64_t(count_in(member(object, "count"))),
          .on_s = number_in(member(object, "on_s"), 0),
          .span_s = number_in(member(object, "span_s")),
          .power_dbfs = number_in(member(object, "power_dbfs")),
          .snr_db = number_in(member(object, "snr_db")),
          .period_s = number_or_none(member(object, "period_s")),
          .standard = text_in(member(object, "standard"), longest_wire_word),
          .name = text_in(member(object, "name"), longest_emitter_name),
          .note = text_in(member(object, "note"), longest_emitter_note),
          .template_name = text_in(member(object, "template"), longest_wire_word),
          .modulation = wire_modulation_in(object),
          .shortest_s = number_or_none(member(object, "shortest_s")).value_or(0),
          .longest_s = number_or_none(member(object, "longest_s")).value_or(0),
          .channels_hz = std::move(channels_hz),
          .joined_to = joined_to.is_null() ? 0 : uint64_t(count_in(joined_to))};
}

Json emission_row_json(const Emission& emission) {
  Json object;
  object["id"] = emission.id;
  object["emitter"] = emission.emitter;
  for (const auto& [key, figure] : emission_figures) object[key] = wire_number(emission.*figure);
  object["lo_hz"] = wire_number(emission.band.lo_hz);
  object["hi_hz"] = wire_number(emission.band.hi_hz);
  object["on_at_start"] = emission.cut_start;
  object["on_at_end"] = emission.cut_end;
  object["merged"] = emission.merged;
  put_text(object, "standard", emission.standard);
  put_text(object, "template", emission.template_name);
  put_text(object, "capture", emission.capture);
  put_modulation(object, emission.modulation);
  add_bearing(object, emission.bearing);
  return object;
}

Emission emission_in(const Json& object) {
  Emission emission{.id = uint64_t(count_in(member(object, "id"))),
                    .band = {number_in(member(object, "lo_hz")), number_in(member(object, "hi_hz"))},
                    .cut_start = member(object, "on_at_start") == true,
                    .cut_end = member(object, "on_at_end") == true,
                    .merged = uint64_t(count_in(member(object, "merged"))),
                    .emitter = uint64_t(count_in(member(object, "emitter"))),
                    .standard = text_in(member(object, "standard"), longest_wire_word),
                    .template_name = text_in(member(object, "template"), longest_wire_word)};
  for (const auto& [key, figure] : emission_figures) emission.*figure = number_in(member(object, key));
  emission.utc = utc_in(member(object, "time"));
  emission.capture = text_in(member(object, "capture"));
  emission.modulation = wire_modulation_in(object);
  if (const auto degrees = number_or_none(member(object, "bearing_deg"))) {
    emission.bearing = Bearing{*degrees, number_in(member(object, "bearing_uncertainty_deg"), 0),
                               number_in(member(object, "coherence"))};
  }
  return emission;
}

}  // namespace mpsense

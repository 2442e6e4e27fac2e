#include "core/events/emission_text.h"

#include <fmt/format.h>

#include <array>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/formats/markup.h"
#include "core/formats/report_json.h"
#include "core/formats/report_table.h"

namespace mpsense {
namespace {

std::string channel_of(const ChannelPlan& channels, const KnownEmitter& emitter) {
  if (channels.empty()) return "";
  Report alone{.occupied = {{emitter.band, emitter.center_hz, emitter.bandwidth_hz}}};
  label_report(channels, alone);
  return alone.occupied[0].label;
}

void add_figures(Json& line, const KnownEmitter& emitter, const EmissionText& style) {
  line.update(band_json(emitter.band, channel_of(style.channels, emitter)));
  line["center_hz"] = rounded(emitter.center_hz, 2);
  line["bandwidth_hz"] = rounded(emitter.bandwidth_hz, 2);
  add_level(line, "power", emitter.power_dbfs, emitter.center_hz, style.presentation);
  line["snr_db"] = rounded(emitter.snr_db, 2);
  line["emitter"] = emitter.id;
  if (!emitter.standard.empty()) line["standard"] = emitter.standard;
}

std::string figures_text(const KnownEmitter& emitter, const EmissionText& style) {
  const std::string label = channel_of(style.channels, emitter);
  return fmt::format("{}, {} wide, {}, SNR {} dB{}{}", centre_text(emitter), format_hz(emitter.bandwidth_hz, 3),
                     format_level(emitter.power_dbfs, emitter.center_hz, style.presentation),
                     std::lround(emitter.snr_db),
                     emitter.standard.empty() ? "" : ", " + printable(emitter.standard),
                     label.empty() ? "" : "  [" + printable(label) + "]");
}

}  // namespace

std::string centre_text(const KnownEmitter& emitter) {
  return format_hz(emitter.center_hz,
                   int(std::log10(std::abs(emitter.center_hz) / emitter.resolution_hz + 1)) + 3);
}

std::string EmissionText::of(const Emission& emission) const {
  if (!json) {
    const std::string who = emission.merged > 0 ? fmt::format("{} merged", emission.merged)
                                                : fmt::format("emitter {}", emission.emitter);
    return fmt::format("{}  emission  at {:.6f} s (+-{}) for {}{}  {}: {}{}\n", format_utc(emission.utc),
                       emission.offset_s, format_seconds(emission.uncertainty_s),
                       format_seconds(emission.duration_s),
                       emission.open || emission.cut_end ? ", still on" : "", who,
                       figures_text(emitter_of(emission), *this), bearing_text(emission.bearing));
  }
  Json line = json_line(emission.open ? "emission_open" : "emission");
  line["id"] = emission.id;
  line["time"] = format_utc(emission.utc);
  line["offset_s"] = rounded(emission.offset_s, 9);
  line["duration_s"] = rounded(emission.duration_s, 9);
  line["uncertainty_s"] = rounded(emission.uncertainty_s, 9);
  add_figures(line, emitter_of(emission), *this);
  add_bearing(line, emission.bearing);
  if (emission.cut_start) line["on_at_start"] = true;
  if (emission.cut_end) line["on_at_end"] = true;
  if (emission.merged > 0) line["merged"] = emission.merged;
  return dump(line) + '\n';
}

std::string EmissionText::of(const Alert& alert) const {
  const std::string_view kind = alert_name(alert.kind);
  const bool compares = alert.kind == Alert::Kind::stronger;
  if (!json) {
    return fmt::format(
        "{}  ALERT {:<8}  emitter {}: {}{}\n", format_utc(alert.utc), kind, alert.emitter.id,
        figures_text(alert.emitter, *this),
        compares ? "; usually " + format_level(alert.usual_dbfs, alert.emitter.center_hz, presentation) : "");
  }
  Json line = json_line("alert");
  line["event"] = kind;
  line["time"] = format_utc(alert.utc);
  add_figures(line, alert.emitter, *this);
  if (compares) add_level(line, "usual", alert.usual_dbfs, alert.emitter.center_hz, presentation);
  if (alert.kind == Alert::Kind::gone) line["last_seen"] = format_utc(alert.emitter.last_utc);
  return dump(line) + '\n';
}

std::string EmissionText::of(const std::vector<KnownEmitter>& emitters) const {
  std::string lines;
  Table table{{"Emitter", "Centre", "99% width", "Level", "First seen", "Last seen", "Count", "Duty", "Period",
               "Standard", "Channel"}};
  const bool of_fleet = !emitters.empty() && !emitters[0].sensor.empty();
  if (of_fleet) table[0].emplace_back("Sensor");
  for (const KnownEmitter& emitter : emitters) {
    table.push_back({std::to_string(emitter.id), centre_text(emitter), format_hz(emitter.bandwidth_hz, 3),
                     format_level(emitter.power_dbfs, emitter.center_hz, presentation),
                     format_utc(emitter.first_utc), format_utc(emitter.last_utc), std::to_string(emitter.count),
                     emitter.count > 1 ? fmt::format("{:.3g}%", 100 * emitter.duty())
                                       : "once, for " + format_seconds(emitter.on_s),
                     emitter.period_s ? format_seconds(*emitter.period_s) : "", emitter.standard,
                     channel_of(channels, emitter)});
    if (of_fleet) table.back().push_back(emitter.sensor);
    Json line = json_line("emitter");
    add_figures(line, emitter, *this);
    line["first_seen"] = format_utc(emitter.first_utc);
    line["last_seen"] = format_utc(emitter.last_utc);
    line["as_of"] = format_utc(emitter.last_utc);
    line["count"] = emitter.count;
    line["on_s"] = rounded(emitter.on_s, 9);
    line["duty"] = rounded(emitter.duty(), 6);
    if (emitter.period_s) line["period_s"] = rounded(*emitter.period_s, 9);
    if (of_fleet) line["sensor"] = emitter.sensor;
    lines += dump(line) + '\n';
  }
  return json || emitters.empty() ? lines : table_text(table);
}

}  // namespace mpsense

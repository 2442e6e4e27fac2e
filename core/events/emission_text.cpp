#include "core/events/emission_text.h"

#include <fmt/format.h>

#include "core/base/local_time.h"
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
  if (!emitter.name.empty()) line["name"] = emitter.name;
  if (!emitter.note.empty()) line["note"] = emitter.note;
  if (!emitter.template_name.empty()) line["template"] = emitter.template_name;
  for (const double hz : emitter.channels_hz) line["channels_hz"].push_back(std::llround(hz));
  if (!emitter.modulation) return;
  line["modulation"] = emitter.modulation->name();
  for (const auto& [name, value] : emitter.modulation->figures())
    line[std::string(name)] = rounded(value, name.ends_with("_s") && !name.ends_with("hz_s") ? 9 : 2);
}

Json emission_json(const Emission& emission, const EmissionText& style) {
  Json line = json_line(emission.open ? "emission_open" : "emission");
  line["id"] = emission.id;
  line["time"] = format_utc(emission.utc);
  line["offset_s"] = rounded(emission.offset_s, 9);
  line["duration_s"] = rounded(emission.duration_s, 9);
  line["uncertainty_s"] = rounded(emission.uncertainty_s, 9);
  add_figures(line, emitter_of(emission), style);
  add_bearing(line, emission.bearing);
  if (emission.cut_start) line["on_at_start"] = true;
  if (emission.cut_end) line["on_at_end"] = true;
  if (emission.merged > 0) line["merged"] = emission.merged;
  if (!emission.capture.empty()) line["capture"] = emission.capture;
  return line;
}

std::string capture_text(const Emission& emission) {
  return emission.capture.empty() ? "" : "; saved as " + printable(emission.capture);
}

Table without_empty_columns(Table table) {
  for (size_t column = table[0].size(); column-- > 0;) {
    if (std::any_of(table.begin() + 1, table.end(), [&](const auto& row) { return !row[column].empty(); }))
      continue;
    for (auto& row : table) row.erase(row.begin() + long(column));
  }
  return table;
}

std::string duty_text(double duty) {
  return fmt::format("{:.3g}%", 100 * duty);
}

std::string time_on_text(const KnownEmitter& emitter) {
  if (emitter.count <= 1) return "once, for " + format_seconds(emitter.on_s);
  // If each scan heard it only once, no pause has been seen.
  return emitter.span_s > emitter.on_s ? duty_text(emitter.duty()) : format_seconds(emitter.on_s) + " in all";
}

/// What an alert says beyond its emitter's figures.
std::string alert_details(const Alert& alert, const Presentation& presentation) {
  using enum Alert::Kind;
  if (alert.kind == gone) return "";
  if (const std::optional<Exceedance>& over = alert.exceedance) {
    return fmt::format("; {:.1f} dB over the limit of {}", over->excess_db(),
                       format_power(over->limit_dbfs, over->hz, over->bandwidth_hz, presentation));
  }
  if (alert.kind == busier || alert.kind == quieter)
    return fmt::format("; on for {} of the time, usually {}", duty_text(alert.duty),
                       duty_text(alert.usual_duty));
  std::string text;
  if (alert.emission)
    text = alert.emission->open ? "; still on" : "; for " + format_seconds(alert.emission->duration_s);
  if (alert.kind == stronger)
    text += "; usually " + format_level(alert.usual_dbfs, alert.emitter.center_hz, presentation);
  return alert.emission ? text + capture_text(*alert.emission) : text;
}

std::string figures_text(const KnownEmitter& emitter, const EmissionText& style) {
  const std::string label = channel_of(style.channels, emitter);
  const std::string kind = kind_text(emitter);
  return fmt::format(
      "{}, {} wide, {}, SNR {} dB{}{}{}", centre_text(emitter), format_hz(emitter.bandwidth_hz, 3),
      format_level(emitter.power_dbfs, emitter.center_hz, style.presentation), std::lround(emitter.snr_db),
      kind.empty() ? "" : ", " + kind, emitter.standard.empty() ? "" : ", " + printable(emitter.standard),
      label.empty() ? "" : "  [" + printable(label) + "]");
}

}  // namespace

void add_exceedance(Json& line, const Exceedance& exceedance, const Presentation& presentation) {
  line["excess_db"] = rounded(exceedance.excess_db(), 2);
  line["worst_hz"] = rounded(exceedance.hz, 2);
  add_level(line, "level", exceedance.level_dbfs, exceedance.hz, presentation);
  add_level(line, "limit", exceedance.limit_dbfs, exceedance.hz, presentation);
  line["limit_bandwidth_hz"] = rounded(exceedance.bandwidth_hz, 2);
}

std::string centre_text(const KnownEmitter& emitter) {
  return format_hz(emitter.center_hz,
                   int(std::log10(std::abs(emitter.center_hz) / emitter.resolution_hz + 1)) + 3);
}

std::string kind_text(const KnownEmitter& emitter) {
  std::vector<std::string> parts;
  if (const auto& modulation = emitter.modulation) {
    std::string& part = parts.emplace_back(modulation->name());
    if (const std::string rate = format_hz(modulation->symbol_rate_hz, 3); modulation->symbol_rate_hz > 0)
      part += fmt::format(" at {}Bd", rate.substr(0, rate.rfind("Hz")));
  }
  if (!emitter.template_name.empty()) parts.push_back("template " + printable(emitter.template_name));
  if (!emitter.channels_hz.empty())
    parts.push_back(fmt::format("hops over {} channels", emitter.channels_hz.size()));
  return join(parts, ", ");
}

std::string EmissionText::of(const Emission& emission) const {
  if (json) return dump(emission_json(emission, *this)) + '\n';
  const KnownEmitter heard = emitter_of(emission);
  return fmt::format(
      "{}  emission  at {:.6f} s (+-{}) for {}{}  {}: {}{}{}\n", format_utc(emission.utc), emission.offset_s,
      format_seconds(emission.uncertainty_s), format_seconds(emission.duration_s),
      emission.open || emission.cut_end ? ", still on" : "",
      emission.merged > 0 ? fmt::format("{} merged", emission.merged) : "emitter " + heard.title(),
      figures_text(heard, *this), bearing_text(emission.bearing), capture_text(emission));
}

std::string EmissionText::of(const Alert& alert) const {
  using enum Alert::Kind;
  if (!json) {
    return fmt::format("{}  ALERT {:<8}  {}{}{}\n", format_utc(alert.utc), alert_name(alert.kind),
                       alert.kind == mask ? "" : "emitter " + alert.emitter.title() + ": ",
                       figures_text(alert.emitter, *this), alert_details(alert, presentation));
  }
  Json line = json_line("alert");
  line["event"] = alert_name(alert.kind);
  line["time"] = format_utc(alert.utc);
  add_figures(line, alert.emitter, *this);
  if (alert.kind == stronger) add_level(line, "usual", alert.usual_dbfs, alert.emitter.center_hz, presentation);
  if (alert.exceedance) {
    line.erase("emitter");
    add_exceedance(line, *alert.exceedance, presentation);
  }
  if (alert.kind == gone) line["last_seen"] = format_utc(alert.emitter.last_utc);
  if (alert.kind == watched) line["watch"] = alert.watch;
  if (alert.kind == busier || alert.kind == quieter)
    line.update({{"duty", rounded(alert.duty, 6)}, {"usual_duty", rounded(alert.usual_duty, 6)}});
  if (alert.emission) line["emission"] = emission_json(*alert.emission, *this);
  if (alert.emission && !alert.emission->capture.empty()) line["capture"] = alert.emission->capture;
  return dump(line) + '\n';
}

std::string EmissionText::of(const std::vector<KnownEmitter>& emitters) const {
  std::string lines;
  Table table{{"Emitter", "Centre", "99% width", "Level", "First seen", "Last seen", "Count", "Duty", "Period",
               "Standard", "Channel"}};
  const bool of_fleet = !emitters.empty() && !emitters[0].sensor.empty();
  if (of_fleet) table[0].emplace_back("Sensor");
  table[0].insert(table[0].end(), {"Signal", "Note"});
  for (const KnownEmitter& emitter : emitters) {
    table.push_back({emitter.title(), centre_text(emitter), format_hz(emitter.bandwidth_hz, 3),
                     format_level(emitter.power_dbfs, emitter.center_hz, presentation),
                     format_local(emitter.first_utc), format_local(emitter.last_utc),
                     std::to_string(emitter.count), time_on_text(emitter),
                     emitter.period_s ? format_seconds(*emitter.period_s) : "", emitter.standard,
                     channel_of(channels, emitter)});
    if (of_fleet) table.back().push_back(emitter.sensor);
    table.back().insert(table.back().end(), {kind_text(emitter), emitter.note});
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
  return json || emitters.empty() ? lines : table_text(without_empty_columns(std::move(table)));
}

}  // namespace mpsense

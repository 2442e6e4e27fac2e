#include "core/planning/page/page_tables.h"

#include <fmt/format.h>

#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/events/emission_text.h"
#include "core/formats/colour_map.h"
#include "core/formats/report_table.h"
#include "core/history/history_text.h"
#include "core/planning/channel_text.h"
#include "core/planning/page/page_words.h"

namespace mpsense {
namespace {

/// About a printed page.
constexpr size_t most_page_rows = 50;

/// Keeps the items with the highest weights, in their order. Returns a note if it left any out.
template <class Item, class Weight>
std::string keep_heaviest(std::vector<Item>& items, const Weight& weight, std::string_view which) {
  if (items.size() <= most_page_rows) return "";
  const size_t all = items.size();
  std::ranges::stable_sort(items, std::greater(), weight);
  items.resize(most_page_rows);
  std::ranges::stable_sort(items, {}, &Item::band);
  return fmt::format("<p class=\"note\">These are the {} of {} that {}.</p>", items.size(), all, which);
}

std::string tidy_table_html(Table table) {
  drop_empty_columns(table);
  return table_html(table);
}

std::string narrow_content(const BandFinding& channel) {
  const double widest_hz = std::max(channel.record.widest_signal_hz, channel.bandwidth_hz.value_or(0));
  return fmt::format("{} signals{}",
                     is_microphone_sized(widest_hz, channel.band) ? "microphone-sized" : "narrow",
                     channel.bandwidth_hz ? fmt::format(", up to {} wide", format_hz(widest_hz, 2)) : "");
}

std::string wide_content(const BandFinding& channel) {
  if (channel.record.held_s == 0) return "the skirt of a neighbour covers half of it or more";
  if (!channel.standard.empty()) return standard_text(channel.standard);
  return fmt::format("a signal {} wide",
                     format_hz(std::max(channel.record.widest_signal_hz, channel.bandwidth_hz.value_or(0)), 2));
}

std::string channel_content(const BandFinding& channel, const Presentation& presentation) {
  const BandRecord& record = channel.record;
  switch (channel.verdict) {
    case Verdict::free:
      return "nothing above " + format_level(record.sensitivity_dbfs, channel.band, presentation) +
             (record.seen() < always_seen_time_share
                  ? fmt::format(", but seen for only {} of the time", page_percent(record.seen()))
                  : "");
    case Verdict::busy:
      return wide_content(channel);
    case Verdict::partly:
      return narrow_content(channel);
    case Verdict::skirt:
      return "free but for its edge, beside a signal";
    case Verdict::unknown:
      break;
  }
  return "not wholly seen: " + reason_text(channel.reason.value_or(State::no_samples));
}

}  // namespace

std::string busy_bands_html(const PageFindings& findings, const Presentation& presentation) {
  std::vector<BandFinding> bands = findings.busy;
  const std::string note = keep_heaviest(
      bands, [](const BandFinding& each) { return each.band.width_hz() * each.busy_share(); },
      "took the most room");
  Table table{{"Band", "Width", "In use", "Strongest", "Standard", "First heard", "Last heard"}};
  for (const BandFinding& each : bands) {
    table.push_back({format_band(each.band), format_hz(each.band.width_hz(), 3),
                     page_percent(each.busy_share()) + (each.in_bursts() ? ", in bursts" : ""),
                     each.power_dbfs ? format_level(*each.power_dbfs, each.band.center_hz(), presentation) : "",
                     each.standard, local_stamp(each.record.first_busy_utc),
                     local_stamp(each.record.last_busy_utc)});
  }
  return tidy_table_html(table) + note;
}

std::string emitters_html(std::vector<KnownEmitter> emitters, const Presentation& presentation) {
  const std::string note = keep_heaviest(emitters, &KnownEmitter::on_s, "were on for longest");
  Table table{{"Centre", "99% width", "Level", "Count", "Duty", "Period", "Standard", "First heard",
               "Last heard", "Name", "Signal"}};
  for (const KnownEmitter& each : emitters) {
    table.push_back({centre_text(each), format_hz(each.bandwidth_hz, 3),
                     format_level(each.power_dbfs, each.center_hz, presentation), std::to_string(each.count),
                     each.count > 1 ? page_percent(each.duty()) : "once, for " + format_seconds(each.on_s),
                     each.period_s ? format_seconds(*each.period_s) : "", each.standard,
                     local_stamp(each.first_utc), local_stamp(each.last_utc), each.name, kind_text(each)});
  }
  return tidy_table_html(table) + note;
}

std::string channels_html(const PageFindings& findings, const Presentation& presentation) {
  Table table{{"Channel", "Band", "Verdict", "What was found", "Occupancy", "Airtime"}};
  std::vector<std::string> kinds;
  for (size_t i = 0; i < findings.channels.size(); ++i) {
    const BandFinding& channel = findings.channels[i];
    const ChannelOccupancy& shares = findings.occupancy.channels[i];
    // A channel that was not wholly seen must not read as 0% busy.
    const auto text = [&](const Share& share) {
      return channel.verdict == Verdict::unknown || !share.value() ? ""
                                                                   : page_percent(share.value().value_or(0));
    };
    kinds.emplace_back(verdict_name(channel.verdict));
    table.push_back({findings.has_plan ? shares.channel.name : "", format_band(channel.band), kinds.back(),
                     channel_content(channel, presentation), text(shares.visits), text(shares.airtime)});
  }
  drop_empty_columns(table);
  return table_html(table, kinds);
}

std::string hourly_html(const Occupancy& occupancy) {
  constexpr double hour_s = 3600;
  constexpr double day_s = 24 * hour_s;
  const double offset_s = local_offset_s(occupancy.extent.to_utc);
  // The history counts by the hour of UTC, each of which begins at some local time of day.
  std::map<double, size_t> hours;
  for (const auto& [number, hour] : occupancy.hours)
    hours[std::fmod(double(number % 24) * hour_s + offset_s + day_s, day_s)] = size_t(number % 24);
  std::string heading;
  for (const auto& [local_s, hour] : hours)
    heading += fmt::format(
        "<th>{}</th>", format_time(local_s, std::fmod(offset_s, hour_s) == 0 ? "%H" : "%H<br>%M", Zone::utc));
  std::string rows;
  for (const ChannelOccupancy& each : occupancy.channels) {
    if (each.visits.busy == 0) continue;
    rows += fmt::format("<tr><td>{}</td>", escape_html(each.channel.name));
    for (const auto& [local_s, hour] : hours) {
      const std::optional<double> share = each.by_hour.at(hour).value();
      rows += share ? fmt::format(R"(<td style="background:#{:06x};color:{}">{}</td>)", viridis(*share),
                                  *share < 0.55 ? "#fff" : "#000", int(std::ceil(100 * *share - 1e-9)))
                    : "<td>-</td>";
    }
    rows += "</tr>\n";
  }
  if (rows.empty()) return "";
  return fmt::format(
      "<h3>Occupancy by hour of the day</h3><p>In percent, for the channels that were ever in use. Hours are "
      "in {}, "
      "and a dash was not observed.</p><table "
      "class=\"hours\"><thead><tr><th>Channel</th>{}</tr></thead>{}</table>\n",
      escape_html(local_zone_name(occupancy.extent.to_utc)), heading, rows);
}

std::string holes_html(const std::vector<FreeStretch>& holes, const Presentation& presentation) {
  Table table{{"Band", "Width", "From", "Free for", "Nothing above", "Ruled out at an SNR of"}};
  for (const FreeStretch& hole : holes) {
    table.push_back({edge_text(hole.band.lo_hz, hole.band) + " to " + edge_text(hole.band.hi_hz, hole.band),
                     format_hz(hole.band.width_hz(), 3), local_stamp(hole.start_utc),
                     format_seconds(hole.duration_s),
                     format_level(hole.sensitivity_dbfs, hole.band, presentation),
                     ruled_out_text(hole.wideband_snr_db, hole.signatures)});
  }
  return tidy_table_html(table);
}

std::string setup_html(const PageFindings& findings, const Presentation& presentation) {
  Table table{{"Sensor", "Radio or source", "Gain", "Antenna port", "Site"}};
  for (const RunFacts& run : findings.runs) {
    table.push_back({run.sensor, run.receiver,
                     run.gain_db ? fmt::format("{:g} dB", *run.gain_db) : "not stated", run.antenna,
                     run.site.empty() ? "not stated" : run.site});
  }
  std::string levels =
      "Levels are in dBFS, which is relative to the receiver's full scale, since no calibration was given.";
  if (!findings.runs.empty() && !findings.runs.back().calibration.empty())
    levels +=
        fmt::format(" The scan had {}; give the report the same for dBm.", findings.runs.back().calibration);
  if (presentation.calibration_db)
    levels = fmt::format("Levels in dBm take 0 dBFS to be {:g} dBm.", *presentation.calibration_db);
  if (!presentation.curve.empty()) {
    levels = fmt::format("Levels are in dBm, by the calibration table {}.", presentation.table_path);
    if (const Band reach{presentation.curve.front().hz, presentation.curve.back().hz};
        !reach.covers(findings.occupancy.extent.band))
      levels += fmt::format(" It covers only {}, and its nearest end serves beyond that.", format_band(reach));
  }
  return tidy_table_html(table) +
         fmt::format("<p>{} Times are local, in {}. The history is {}, and mpsense " MPSENSE_VERSION
                     " made this page.</p>\n",
                     escape_html(levels), escape_html(local_zone_name(findings.occupancy.extent.to_utc)),
                     escape_html(findings.name));
}

std::string sensors_html(const std::vector<SensorHealth>& sensors) {
  Table table{{"Sensor", "State", "Position", "Last report", "Reported", "Silent", "Backlog", "Fault"}};
  for (const SensorHealth& each : sensors) {
    table.push_back(
        {each.name, each.state,
         each.position
             ? fmt::format("{:.5f}, {:.5f}", each.position->latitude_deg, each.position->longitude_deg)
             : "",
         each.last_report_utc ? local_stamp(*each.last_report_utc) : "never", format_seconds(each.reported_s),
         format_seconds(each.silent_s), fmt::format("{:.0f}", each.backlog_reports), each.fault});
  }
  return tidy_table_html(table);
}

}  // namespace mpsense

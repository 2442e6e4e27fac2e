#include "core/planning/page/page_tables.h"

#include <fmt/format.h>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/formats/colour_map.h"
#include "core/formats/report_table.h"
#include "core/history/occupancy_text.h"
#include "core/planning/channel_text.h"
#include "core/planning/page/page_words.h"
#include "core/planning/sheet/sheet_text.h"

namespace mpsense {
namespace {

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

std::string survey_html(const Occupancy& occupancy) {
  Table table{{"Channel", "Licensee", "Occupancy", "95% interval", "Samples", "Busy hour", "Starting"}};
  for (const ChannelOccupancy& each : occupancy.channels) {
    if (each.visits.busy == 0) continue;
    const std::optional<BusyHour>& hour = each.busy_hour;
    table.push_back({each.channel.name, each.channel.licensee.value_or(""),
                     page_percent(each.samples.fco().value_or(0)), interval_text(each.samples),
                     std::to_string(sample_count(each.samples)),
                     hour ? page_percent(hour->samples.fco().value_or(0)) : "",
                     hour ? format_time(hour->start_utc, "%F %R", Zone::local) : ""});
  }
  return table.size() > 1 ? tidy_table_html(table) : "";
}

std::string hourly_html(const Occupancy& occupancy) {
  std::vector<size_t> hours;
  std::string heading;
  for (size_t hour = 0; hour < 24; ++hour) {
    const auto observed = [&](const ChannelOccupancy& each) {
      return each.by_local_hour.at(hour).observed > 0;
    };
    if (std::ranges::none_of(occupancy.channels, observed)) continue;
    hours.push_back(hour);
    heading += fmt::format("<th>{:02}</th>", hour);
  }
  std::string rows;
  for (const ChannelOccupancy& each : occupancy.channels) {
    if (each.visits.busy == 0) continue;
    rows += fmt::format("<tr><td>{}</td>", escape_html(each.channel.name));
    for (const size_t hour : hours) {
      const std::optional<double> share = each.by_local_hour.at(hour).value();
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
      escape_html(zone_name(occupancy.extent.from_utc, occupancy.extent.to_utc)), heading, rows);
}

std::string sheet_html(const CoordinationSheet& sheet, const Presentation& presentation) {
  std::vector<std::string> kinds;
  kinds.reserve(sheet.rows.size());
  for (const Assignment& row : sheet.rows)
    kinds.emplace_back(row.placing == Placing::unplaced ? "busy" : (row.remark.empty() ? "free" : "partly"));
  std::string html = table_html(sheet_table(sheet, presentation), kinds);
  for (const std::string& caution : sheet_cautions(sheet))
    html += fmt::format("<p><b>{}</b></p>\n", escape_html(caution));
  std::vector<std::string> rules(sheet.rules.size());
  std::ranges::transform(sheet.rules, rules.begin(), escape_html);
  return html + fmt::format("<p class=\"note\">{}</p>\n", join(rules, "<br>"));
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

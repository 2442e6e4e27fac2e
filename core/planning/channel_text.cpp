#include "core/planning/channel_text.h"

#include <fmt/format.h>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/formats/report_json.h"
#include "core/formats/report_table.h"
#include "core/history/ages.h"
#include "core/history/history_text.h"

namespace mpsense {
namespace {

/// Rounded down, so that 100% means all.
std::string floor_percent(double share) {
  return fmt::format("{:g}%", std::floor(1000 * share + 1e-6) / 10);
}

std::string standard_among(const std::vector<Signal>& signals) {
  const auto known = std::ranges::find_if_not(signals, &std::string::empty, &Signal::standard);
  return known == signals.end() ? "" : known->standard;
}

std::string narrow_signals_text(const ChannelVerdict& each, const Presentation& presentation) {
  const Signal& strongest = each.signals[0];
  const bool microphones = std::ranges::all_of(each.signals, [&](const Signal& signal) {
    return is_microphone_sized(signal.bandwidth_hz, each.channel.band);
  });
  const bool one = each.signals.size() == 1;
  const std::string what = microphones ? "microphone-sized signal" : "signal";
  return fmt::format(
      "{} {}{} at {}, {}; {} of it is free", each.signals.size(), what, one ? "" : "s, the strongest",
      format_hz(strongest.center_hz, 6),
      format_power(strongest.power_dbfs, strongest.center_hz, strongest.bandwidth_hz, presentation),
      floor_percent(each.free_share));
}

std::string filling_signals_text(const std::vector<Signal>& signals) {
  if (const std::string standard = standard_among(signals); !standard.empty()) return standard_text(standard);
  if (signals.size() == 1) return fmt::format("a signal {} wide", format_hz(signals[0].bandwidth_hz, 2));
  return fmt::format("{} signals that fill half of it or more", signals.size());
}

std::string verdict_details(const ChannelVerdict& each, const Presentation& presentation) {
  const Band band = each.channel.band;
  switch (each.verdict) {
    case Verdict::free:
      return "nothing above " + format_level(each.sensitivity_dbfs.value_or(0), band, presentation);
    case Verdict::busy:
      if (each.signals.empty()) return "the skirt of a neighbour covers half of it or more";
      return fmt::format("{}, {}", filling_signals_text(each.signals),
                         format_power(each.signals[0].power_dbfs, each.signals[0].center_hz,
                                      each.signals[0].bandwidth_hz, presentation));
    case Verdict::partly:
      return narrow_signals_text(each, presentation);
    case Verdict::skirt:
      return fmt::format("free but for {} at its edge, beside a signal",
                         format_hz(each.busy_share * band.width_hz(), 2));
    case Verdict::unknown:
      break;
  }
  return fmt::format("{} of it was seen: {}", floor_percent(each.free_share + each.busy_share),
                     explain(each.reason));
}

Json verdict_json(const ChannelVerdict& each, const Presentation& presentation) {
  Json object = band_json(each.channel.band, each.channel.name);
  object["verdict"] = verdict_name(each.verdict);
  object["free_share"] = rounded(each.free_share, 6);
  object["busy_share"] = rounded(each.busy_share, 6);
  object["signals"] = each.signals.size();
  if (!each.signals.empty())
    add_level(object, "power", each.signals[0].power_dbfs, each.signals[0].center_hz, presentation);
  if (const std::string standard = standard_among(each.signals); !standard.empty())
    object["standard"] = standard;
  if (each.sensitivity_dbfs)
    add_level(object, "sensitivity", each.sensitivity_dbfs, each.channel.band, presentation);
  if (each.verdict == Verdict::unknown) object["reason"] = state_name(each.reason);
  return object;
}

}  // namespace

std::string standard_text(const std::string& standard) {
  const bool broadcast =
      standard.starts_with("dvb") || standard.starts_with("atsc") || standard == "isdb-t" || standard == "dab";
  return fmt::format("{} ({})", broadcast ? "a broadcaster" : "a recognised signal", standard);
}

std::string report_with_verdicts(const Report& report, const ChannelPlan& plan,
                                 const Presentation& presentation, bool json) {
  if (plan.empty()) return (json ? report_json : report_table)(report, presentation);
  const std::vector<ChannelVerdict> verdicts = judge_channels(plan, report);
  if (json) {
    Json line = report_object(report, presentation);
    Json& list = line["channels"] = Json::array();
    for (const ChannelVerdict& each : verdicts) list.push_back(verdict_json(each, presentation));
    return dump(line) + '\n';
  }
  Table table{{"", "Channel", "Band", "Verdict"}};
  for (const ChannelVerdict& each : verdicts) {
    table.push_back({"", each.channel.name, format_band(each.channel.band),
                     std::string(verdict_name(each.verdict)), verdict_details(each, presentation)});
  }
  return report_table(report, presentation) +
         (verdicts.empty() ? "  No channel of the plan lies in this band.\n" : table_text(table)) + '\n';
}

Table free_channel_table(const std::vector<FreeChannel>& channels, const Presentation& presentation,
                         double now_utc) {
  Table table{
      {"Rank", "Centre", "Width", "Free for", "As of", "Coverage", "Nothing above", "In use for", "Channel"}};
  for (const auto& [band, label, record] : channels) {
    table.push_back({std::to_string(table.size()), format_hz(band.center_hz()), format_hz(band.width_hz(), 6),
                     format_seconds(record.free_s), age_text(record.last_free_utc, now_utc),
                     floor_percent(record.examined_s / record.free_s),
                     format_level(record.sensitivity_dbfs, band, presentation),
                     record.busy_s > 0 ? format_seconds(record.busy_s) : "", label});
  }
  drop_empty_columns(table);
  return table;
}

std::string free_channel_json(const std::vector<FreeChannel>& channels, const Presentation& presentation) {
  std::string lines;
  int rank = 0;
  for (const auto& [band, label, record] : channels) {
    Json line = json_line("channel");
    line["rank"] = ++rank;
    line["center_hz"] = rounded(band.center_hz(), 6);
    line.update(band_json(band, label));
    line.update({{"as_of", format_utc(record.last_free_utc)},
                 {"free_s", rounded(record.free_s, 6)},
                 {"busy_s", rounded(record.busy_s, 6)},
                 {"watched_s", rounded(record.watched_s, 6)},
                 {"coverage", rounded(record.examined_s / record.free_s, 6)}});
    add_proof(line, record, band, presentation);
    lines += dump(line) + '\n';
  }
  return lines;
}

}  // namespace mpsense

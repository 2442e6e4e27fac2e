#include "core/history/occupancy_text.h"

#include <fmt/format.h>

#include "core/base/json.h"
#include "core/base/local_time.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/formats/report_json.h"

namespace mpsense {
namespace {

/// Only a channel that was never busy reads 0.0%.
std::string percent(std::optional<double> share) {
  if (!share) return "not observed";
  constexpr double least_shown = 0.0005;
  return *share > 0 && *share < least_shown ? "<0.1%" : fmt::format("{:.1f}%", 100 * *share);
}

Json share_json(std::optional<double> share) {
  return share ? Json(rounded(*share, 6)) : Json();
}

double step_start_utc(const Occupancy& occupancy, size_t step) {
  return occupancy.first_step_utc + double(step) * occupancy.step_s;
}

/// The figures that JSON and CSV give of any samples.
constexpr std::array sample_figure_names{"fco",     "fco_low",    "fco_high", "samples", "independent_samples",
                                         "airtime", "observed_s", "seen"};

std::array<Json, sample_figure_names.size()> sample_figures(const ChannelSamples& samples) {
  if (samples.observed_s <= 0) return {Json(), Json(), Json(), Json(0), Json(0), Json(), Json(0.0), Json()};
  const auto [low, high] = samples.interval();
  return {share_json(samples.fco()),
          share_json(low),
          share_json(high),
          Json(sample_count(samples)),
          Json(std::llround(samples.independent())),
          share_json(samples.airtime_s / samples.observed_s),
          Json(rounded(samples.observed_s, 9)),
          share_json(samples.seen_s / samples.observed_s)};
}

void add_samples(Json& object, const ChannelSamples& samples) {
  for (size_t i = 0; const Json& figure : sample_figures(samples)) object[sample_figure_names.at(i++)] = figure;
}

Json channel_occupancy_json(const Occupancy& occupancy, const ChannelOccupancy& each) {
  Json channel = band_json(each.channel.band, each.channel.name);
  add_samples(channel, each.samples);
  for (const Share& share : each.by_hour) channel["by_hour"].push_back(share_json(share.value()));
  if (const std::optional<BusyHour>& hour = each.busy_hour) {
    channel.update({{"busy_hour_fco", share_json(hour->samples.fco())},
                    {"busy_hour_start", format_utc(hour->start_utc)},
                    {"busy_hour_observed_s", rounded(hour->samples.observed_s, 9)}});
  }
  for (size_t i = 0; i < each.steps.size(); ++i) {
    Json& step = channel["steps"].emplace_back(Json::object());
    step["start"] = format_utc(step_start_utc(occupancy, i));
    add_samples(step, each.steps[i]);
  }
  return channel;
}

std::string csv_figure(const Json& figure) {
  return figure.is_null() ? "" : fmt::format("{:.12g}", figure.get<double>());
}

std::string busy_hour_start_text(const std::optional<BusyHour>& hour) {
  return hour && hour->samples.busy_s > 0 ? format_local(hour->start_utc) : "";
}

}  // namespace

std::string interval_text(const ChannelSamples& samples) {
  if (samples.observed_s <= 0) return "";
  const auto [low, high] = samples.interval();
  return fmt::format("{:.1f} to {:.1f}%", std::floor(1000 * low) / 10, std::ceil(1000 * high) / 10);
}

int64_t sample_count(const ChannelSamples& samples) {
  return samples.observed_s > 0 ? std::max<int64_t>(1, std::llround(samples.count)) : 0;
}

std::string step_text(const Occupancy& occupancy) {
  const long minutes = std::lround(occupancy.step_s / 60);
  return minutes % 60 == 0 ? fmt::format("{} h", minutes / 60) : fmt::format("{} min", minutes);
}

std::string threshold_text(const Occupancy& occupancy) {
  if (!occupancy.threshold) return "every signal that the scan detected";
  return fmt::format("{:g} {}, in a signal's whole bandwidth", occupancy.threshold->db,
                     scale_name(occupancy.threshold->scale));
}

Table occupancy_summary(const Occupancy& occupancy) {
  const auto& [from, to, band] = occupancy.extent;
  Table table{
      {format_band(band), format_local(from) + " to " + format_local(to)},
      {"Observed", fmt::format("{}, which is {} of that time; gaps: {}", format_seconds(occupancy.observed_s),
                               percent(occupancy.observed_s / (to - from)), occupancy.gaps)},
      {"Threshold", threshold_text(occupancy)},
      {"Band occupancy (FBO)", percent(occupancy.band.value())},
      {"Resource occupancy (SRO)", percent(occupancy.resource())}};
  if (const std::string start = busy_hour_start_text(occupancy.busy_hour); !start.empty())
    table.push_back(
        {"Busy hour", fmt::format("from {}, at {}", start, percent(occupancy.busy_hour->samples.fco()))});
  return table;
}

Table channel_table(const Occupancy& occupancy) {
  Table table{{"Channel", "Band", "Occupancy (FCO)", "95% interval", "Samples", "Airtime", "Observed",
               "Width seen", "Busy hour", "Starting"}};
  for (const ChannelOccupancy& each : occupancy.channels) {
    table.push_back(
        {each.channel.name, format_band(each.channel.band), percent(each.visits.value()),
         interval_text(each.samples), std::to_string(sample_count(each.samples)), percent(each.airtime.value()),
         format_seconds(each.visits.observed), each.seen.value() ? percent(each.seen.value()) : "",
         each.busy_hour ? percent(each.busy_hour->samples.fco()) : "", busy_hour_start_text(each.busy_hour)});
  }
  if (table.size() > 1) drop_empty_columns(table);
  return table;
}

Table hourly_table(const Occupancy& occupancy) {
  Table table{{"% busy, by hour " + zone_name(occupancy.extent.from_utc, occupancy.extent.to_utc)}};
  for (const ChannelOccupancy& each : occupancy.channels) table.push_back({each.channel.name});
  for (size_t hour = 0; hour < 24; ++hour) {
    if (std::ranges::none_of(occupancy.channels, [&](const ChannelOccupancy& each) {
          return each.by_local_hour.at(hour).observed > 0;
        }))
      continue;
    table[0].push_back(fmt::format("{:02}", hour));
    for (size_t i = 0; i < occupancy.channels.size(); ++i) {
      const auto share = occupancy.channels[i].by_local_hour.at(hour).value();
      // Only a channel that was never busy reads 0.
      table[i + 1].push_back(share ? std::to_string(int(std::ceil(100 * *share - 1e-9))) : "-");
    }
  }
  return table;
}

Table step_table(const Occupancy& occupancy) {
  Table table{
      {"Channel", step_text(occupancy) + " from", "Occupancy (FCO)", "95% interval", "Samples", "Observed"}};
  for (const ChannelOccupancy& each : occupancy.channels) {
    for (size_t i = 0; const ChannelSamples& step : each.steps) {
      table.push_back({each.channel.name, format_local(step_start_utc(occupancy, i++)), percent(step.fco()),
                       interval_text(step), std::to_string(sample_count(step)),
                       format_seconds(step.observed_s)});
    }
  }
  return table;
}

std::string occupancy_csv(const Occupancy& occupancy) {
  std::string csv = "channel,lo_hz,hi_hz,start,end";
  for (const char* name : sample_figure_names) csv += fmt::format(",{}", name);
  csv += ",busy_hour_fco,busy_hour_start,threshold,threshold_unit\n";
  const std::optional<Level>& level = occupancy.threshold;
  // A spreadsheet may not take the file for UTF-8, so the unit keeps to ASCII.
  const std::string threshold =
      level ? fmt::format("{:g},{}", level->db,
                          level->scale == Level::Scale::dbuv_m ? "dBuV/m" : scale_name(level->scale))
            : ",";
  for (const ChannelOccupancy& each : occupancy.channels) {
    const auto add_row = [&](double from_utc, double to_utc, const ChannelSamples& samples) {
      csv += fmt::format("{},{:.12g},{:.12g},{},{}", escape_csv(each.channel.name), each.channel.band.lo_hz,
                         each.channel.band.hi_hz, format_local(from_utc), format_local(to_utc));
      for (const Json& figure : sample_figures(samples)) csv += ',' + csv_figure(figure);
      csv += fmt::format(",{},{},{}\n",
                         each.busy_hour ? csv_figure(share_json(each.busy_hour->samples.fco())) : "",
                         busy_hour_start_text(each.busy_hour), threshold);
    };
    if (each.steps.empty()) add_row(occupancy.extent.from_utc, occupancy.extent.to_utc, each.samples);
    for (size_t i = 0; i < each.steps.size(); ++i)
      add_row(step_start_utc(occupancy, i), step_start_utc(occupancy, i + 1), each.steps[i]);
  }
  return csv;
}

std::string occupancy_json(const Occupancy& occupancy) {
  const auto clock_hour = occupancy.busy_hour_utc();
  Json line = json_line("occupancy");
  line.update(band_json(occupancy.extent.band));
  line.update({{"start", format_utc(occupancy.extent.from_utc)},
               {"end", format_utc(occupancy.extent.to_utc)},
               {"as_of", format_utc(occupancy.extent.to_utc)},
               {"observed_s", occupancy.observed_s},
               {"gaps", occupancy.gaps},
               {"fbo", share_json(occupancy.band.value())},
               {"sro", share_json(occupancy.resource())},
               {"busy_hour", clock_hour ? Json(format_utc(*clock_hour)) : Json()}});
  if (const std::optional<BusyHour>& hour = occupancy.busy_hour)
    line.update(
        {{"busy_hour_sro", share_json(hour->samples.fco())}, {"busy_hour_start", format_utc(hour->start_utc)}});
  if (const std::optional<Level>& level = occupancy.threshold) {
    constexpr std::array names{"threshold_dbfs", "threshold_dbm", "threshold_dbuv_m"};
    line[names.at(size_t(level->scale))] = level->db;
  }
  if (occupancy.step_s > 0) line["step_s"] = occupancy.step_s;
  // As a tree, the steps of all the channels would take ten times the memory of their text.
  std::string text = dump(line);
  text.pop_back();
  text += R"(,"channels":[)";
  for (const ChannelOccupancy& each : occupancy.channels)
    text += (text.ends_with('[') ? "" : ",") + dump(channel_occupancy_json(occupancy, each));
  return text + "]}\n";
}

}  // namespace mpsense

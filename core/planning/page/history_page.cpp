#include "core/planning/page/history_page.h"

#include <fmt/format.h>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/history/history_text.h"
#include "core/planning/infringement_text.h"
#include "core/planning/page/emitter_section.h"
#include "core/planning/page/hole_section.h"
#include "core/planning/page/method_section.h"
#include "core/planning/page/page_plots.h"
#include "core/planning/page/page_tables.h"
#include "core/planning/page/page_words.h"
#include "core/planning/sheet/sheet_text.h"

namespace mpsense {
namespace {

/// A shorter history has too few hours to compare.
constexpr double least_hourly_s = 3 * 3600;

std::string page_section(std::string_view heading, std::string_view explanation, const std::string& content) {
  return fmt::format("<h2>{}</h2>{}\n{}", heading,
                     explanation.empty() ? "" : fmt::format("<p>{}</p>", explanation), content);
}

std::string page_figure(const std::string& svg, std::string_view caption) {
  return fmt::format("<figure>{}<figcaption>{}</figcaption></figure>\n", svg, caption);
}

/// A sentence that names the radio and its gain, if all runs had the same.
std::string receiver_sentence(const std::vector<RunFacts>& runs) {
  const auto differs = [&](const RunFacts& run) {
    return run.receiver != runs[0].receiver || run.gain_db != runs[0].gain_db;
  };
  if (runs.empty() || std::ranges::any_of(runs, differs)) return "";
  return fmt::format(" The source was {}{}.", runs[0].receiver,
                     runs[0].gain_db ? fmt::format(", at a gain of {:g} dB", *runs[0].gain_db) : "");
}

std::string page_subtitle(const PageFindings& findings) {
  const auto& [from, to, band] = findings.occupancy.extent;
  const std::string zone = zone_name(to);
  const std::string first_zone = zone_name(from) == zone ? "" : " " + zone_name(from);
  return fmt::format("<p class=\"lead\">{}</p>\n",
                     escape_html(fmt::format("{}, over {} from {}{} to {} {}.{}", format_band(band),
                                             format_seconds(to - from), local_stamp(from), first_zone,
                                             local_stamp(to), zone, receiver_sentence(findings.runs))));
}

std::string sheet_section(const PageFindings& findings, const Presentation& presentation) {
  if (!findings.sheet) return "";
  return page_section(
      "Frequencies to use",
      sheet_summary(*findings.sheet) +
          " Each that is not fixed was seen to be free, and keeps clear of the false signals that the others "
          "make together (intermodulation). A spare serves any device of its group, with all the rest switched "
          "on.",
      sheet_html(*findings.sheet, presentation));
}

std::string trace_caption(const PageFindings& findings) {
  const LevelTraces& levels = findings.levels;
  std::string caption = levels.single_s > 0 ? "The highest level that any report had, and the median: the "
                                              "level was above that for half of the time."
                                            : "The highest level that any report had.";
  if (levels.merged_s > 0) {
    caption +=
        levels.single_s > 0
            ? fmt::format(
                  " The median is of the {} that have not been merged, since the other {} kept only their "
                  "highest levels.",
                  format_seconds(levels.single_s), format_seconds(levels.merged_s))
            : " There is no median, since these reports have been merged, and kept only their highest levels.";
  }
  caption += fmt::format(" A report's level is the mean power in the RBW{}, at the strongest place in each {}.",
                         levels.report_s > 0 ? " over " + format_seconds(levels.report_s) : "",
                         format_hz(levels.cell_hz, 3));
  if (findings.infringements.line)
    caption +=
        " The mask limits a signal's power in its own or the mask's bandwidth, which may lie above the traces; "
        "a ring marks that power for each exceedance.";
  if (findings.sensors.size() > 1) caption += " The reports of all the sensors count alike.";
  return caption + " The strip says what was found, which includes broadcasters that lie under the noise.";
}

std::string channel_section(const PageFindings& findings, const Presentation& presentation) {
  if (findings.channels.empty())
    return page_section("Channels", "No channel of the plan lies in this band.", "");
  std::string explanation =
      std::string(findings.has_plan ? ""
                                    : "No channel plan was given, so the band is cut into equal channels. ") +
      "A channel is free only if all of it was seen and it never held a signal. Occupancy is the share of the "
      "observed reports that had a signal in the channel, and airtime weighs each by how long its signal was "
      "on.";
  if (findings.occupancy.threshold) {
    explanation += fmt::format(
        " Those two count only signals that reached {}. A weaker one still keeps its channel from being called "
        "free.",
        threshold_text(findings.occupancy));
  }
  return page_section("Channels", explanation, channels_html(findings, presentation));
}

std::string caution_paragraphs(const std::vector<std::string>& cautions, std::string_view lead,
                               std::string_view end) {
  std::string html;
  for (const std::string& caution : cautions)
    html += fmt::format("<p><b>{}{}{}</b></p>\n", lead, escape_html(caution), end);
  return html;
}

std::string survey_section(const Occupancy& occupancy, bool hourly) {
  std::string html = survey_html(occupancy);
  if (!html.empty()) {
    html +=
        "<p class=\"note\">These are the channels that were ever in use. A sample is one report. The interval "
        "holds the occupancy of "
        "such traffic 19 times in 20, and is wider where a few long transmissions make up the figure. The busy "
        "hour is the "
        "channel's busiest 60 minutes, wherever they start.</p>\n";
  }
  html += caution_paragraphs(occupancy.cautions, "Note that ", ".");
  if (const std::string svg = steps_svg(occupancy); !svg.empty()) {
    html += page_figure(
        svg, fmt::format(
                 "The occupancy of each channel that was ever in use, in steps of {}. Grey was not observed.",
                 step_text(occupancy)));
  }
  if (hourly) html += hourly_html(occupancy);
  return html.empty() ? "" : page_section("Occupancy over time", "", html);
}

/// The rows that a page has room for, with a sentence if they are not all.
template <class Tabulate>
std::string infringement_rows(std::vector<Infringement> list, const Tabulate& tabulate) {
  constexpr size_t most_rows = 100;
  if (list.size() <= most_rows) return list.empty() ? "" : table_html(tabulate(list));
  const size_t count = list.size();
  std::ranges::stable_sort(list, std::greater(), &Infringement::severity_db);
  list.resize(most_rows);
  std::ranges::stable_sort(list, {}, [](const Infringement& one) { return one.signal.center_hz; });
  return fmt::format("{}<p>These are the worst {} of {}; mpsense infringements lists them all.</p>\n",
                     table_html(tabulate(list)), most_rows, count);
}

std::string infringement_sections(const Infringements& found, const Presentation& presentation) {
  std::string html;
  if (const std::optional<LimitLine>& line = found.line) {
    html = page_section(
        "Exceedances", escape_html(exceedance_summary(found)),
        infringement_rows(found.exceedances, [&](const auto& list) { return exceedance_table(list, *line); }) +
            "<p class=\"note\">A level is a signal's power while it was on, in the bandwidth beside it. Where "
            "that is narrower "
            "than the signal, the power is taken to be spread evenly.</p>\n");
  }
  html += caution_paragraphs(found.cautions, "", "");
  if (!found.lists_licensees) return html;
  return html + page_section(
                    "Signals without a licence",
                    unlicensed_summary(found) +
                        " A signal in a licensed channel is taken for its licensee's. One that is listed "
                        "may be exempt, or be made by an overloaded receiver, so confirm it before you act.",
                    infringement_rows(found.unlicensed,
                                      [&](const auto& list) { return unlicensed_table(list, presentation); }));
}

std::string figures_section(const Occupancy& occupancy) {
  const auto text = [](std::optional<double> share) { return share ? page_percent(*share) : "unknown"; };
  Table table{{"Figure", "Value", "Meaning"},
              {"Frequency band occupancy (FBO)", text(occupancy.band.value()),
               "The share of all the observed time and frequency that held a signal."},
              {"Spectrum resource occupancy (SRO)", text(occupancy.resource()),
               "The mean occupancy of the channels. A narrow signal makes its whole channel count, so this is "
               "usually higher than FBO."}};
  if (const std::optional<BusyHour>& hour = occupancy.busy_hour; hour && hour->samples.busy_s > 0) {
    table.push_back({"Busy hour", text(hour->samples.fco()),
                     "The channels' occupancy in the busiest 60 minutes, which began at " +
                         local_stamp(hour->start_utc) + "."});
  }
  return page_section("Occupancy in figures",
                      "These borrow the terms of ITU-R SM.1880 and SM.2256, and claim no conformance to them.",
                      table_html(table));
}

}  // namespace

std::pair<double, double> colour_range(const HeatMap& map) {
  std::vector<float> seen;
  std::ranges::copy_if(map.dbfs, std::back_inserter(seen), [](float level) { return !std::isnan(level); });
  if (seen.empty()) return {-100, 0};
  const double low = quantile(seen, 0.05) - 2;
  return {low, std::max<double>(std::ranges::max(seen), low + 20)};
}

std::string history_page(const PageFindings& findings, const Presentation& presentation) {
  const Occupancy& occupancy = findings.occupancy;
  const bool hourly = occupancy.extent.to_utc - occupancy.extent.from_utc >= least_hourly_s;
  std::string plots = page_figure(spectrum_svg(findings, presentation), trace_caption(findings)) +
                      page_figure(heat_map_svg(findings.levels.map, presentation),
                                  "Time runs downwards. Each point shows the strongest report that fell in it. "
                                  "Grey was not observed, or "
                                  "is left out of both figures because the receiver itself may have made the "
                                  "level, as at its DC spike.");
  if (hourly)
    plots += page_figure(hours_svg(occupancy),
                         "The share of the band that was in use in each hour. Grey was not observed.");

  std::string body = page_subtitle(findings) + conclusion_html(findings, presentation) +
                     sheet_section(findings, presentation) + page_section("Spectrum", "", plots) +
                     infringement_sections(findings.infringements, presentation) +
                     page_section("Emitters", "", emitters_html(findings, presentation)) +
                     channel_section(findings, presentation) + survey_section(occupancy, hourly) +
                     page_section("The largest holes", "", holes_html(findings, presentation)) +
                     page_section("How it was measured", "", method_html(findings, presentation));
  if (!findings.sensors.empty()) {
    body += page_section("Sensors", "A band counts as free only while every one of these sensors saw it free.",
                         sensors_html(findings.sensors));
  }
  const std::string site = findings.runs.empty() ? "" : findings.runs[0].site;
  const bool one_site =
      !site.empty() && std::ranges::count(findings.runs, site, &RunFacts::site) == std::ssize(findings.runs);
  return html_page("Spectrum report: " + (one_site ? site : findings.name), body + figures_section(occupancy));
}

}  // namespace mpsense

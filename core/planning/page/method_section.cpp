#include "core/planning/page/method_section.h"

#include <fmt/format.h>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/formats/level_text.h"
#include "core/formats/markup.h"
#include "core/history/occupancy_text.h"
#include "core/planning/page/page_words.h"

namespace mpsense {
namespace {

/// What `describe` says of each run, once, and with its sensor's name in a fleet.
template <class Describe>
std::string of_each_run(const PageFindings& findings, const Describe& describe) {
  std::vector<std::string> texts;
  for (const RunFacts& run : findings.runs) {
    const std::string words = describe(run);
    const std::string text =
        (run.sensor.empty() ? "" : run.sensor + ": ") + (words.empty() ? "not stated" : words);
    if (std::ranges::count(texts, text) == 0) texts.push_back(text);
  }
  return join(texts, "; ");
}

std::string receiver_words(const RunFacts& run) {
  return run.receiver + (run.gain_db ? fmt::format(", at a gain of {:g} dB", *run.gain_db) : "") +
         (run.antenna.empty() ? "" : ", on port " + run.antenna);
}

std::string position_words(const RunFacts& run) {
  if (!run.position) return "";
  const auto& [north, east, height_m] = *run.position;
  return fmt::format("{:.5f}° {}, {:.5f}° {}{}", std::abs(north), north < 0 ? 'S' : 'N', std::abs(east),
                     east < 0 ? 'W' : 'E', height_m ? fmt::format(", at a height of {:g} m", *height_m) : "");
}

std::string resolution_words(const ScanMethod& method) {
  if (method.rbws_hz.empty())
    return fmt::format("not stated; bins were up to {} apart, and a radio's RBW is two bins",
                       format_hz(method.bin_hz, 3));
  std::vector<std::string> each(method.rbws_hz.size());
  std::ranges::transform(method.rbws_hz, each.begin(), [](double hz) { return format_hz(hz, 3); });
  return join(each, ", ") + (each.size() > 1 ? ", in different scans" : "");
}

std::string revisit_words(const PageFindings& findings) {
  const LevelTraces& levels = findings.levels;
  if (findings.method.revisit_s > 0)
    return fmt::format("up to {}, as the radio stepped across the band",
                       format_seconds(findings.method.revisit_s));
  const Occupancy& occupancy = findings.occupancy;
  const double examined = occupancy.observed_s / (occupancy.extent.to_utc - occupancy.extent.from_utc);
  const std::string reports = levels.stride_s > 0 ? "a report every " + format_seconds(levels.stride_s) : "";
  if (examined >= always_seen_time_share)
    return "no pause was recorded" + (reports.empty() ? "" : ", and there was " + reports);
  return reports.empty() ? "not stated" : reports;
}

std::string level_words(const PageFindings& findings, const Presentation& presentation) {
  if (!presentation.calibrated()) {
    const std::string earlier = findings.runs.empty() ? "" : findings.runs.back().calibration;
    return "in dBFS, which is relative to the receiver's full scale, since no calibration was given" +
           (earlier.empty() ? ""
                            : fmt::format("; the scan had {}, so give the report the same for dBm", earlier));
  }
  const std::string origin = calibration_text(presentation);
  std::string words = origin.empty() ? "in dBm" : "in dBm, by " + origin;
  if (presentation.curve.size() > 1) {
    if (const Band reach{presentation.curve.front().hz, presentation.curve.back().hz};
        !reach.covers(findings.occupancy.extent.band))
      words += fmt::format("; it covers only {}, and its nearest end serves beyond that", format_band(reach));
  }
  return words;
}

}  // namespace

std::string method_html(const PageFindings& findings, const Presentation& presentation) {
  const Selection& extent = findings.occupancy.extent;
  const std::string antenna = antenna_text(presentation.antenna, extent.band);
  const auto own_antenna = [&](const RunFacts& run) { return antenna_text(run.levels.antenna, extent.band); };
  const Table facts{{"Receiver", of_each_run(findings, receiver_words)},
                    {"Antenna", antenna.empty() ? of_each_run(findings, own_antenna) : antenna},
                    {"Site", of_each_run(findings, [](const RunFacts& run) { return run.site; })},
                    {"Position", of_each_run(findings, position_words)},
                    {"Resolution (RBW)", resolution_words(findings.method)},
                    {"Threshold", join(findings.method.thresholds, "; ")},
                    {"Counted as occupancy", threshold_text(findings.occupancy)},
                    {"Revisit time", revisit_words(findings)},
                    {"Levels", level_words(findings, presentation)},
                    {"Times", "local, in " + zone_name(extent.from_utc, extent.to_utc)},
                    {"Made", "by mpsense " MPSENSE_VERSION ", from the history " + findings.name}};
  std::string rows;
  for (const auto& fact : facts)
    rows +=
        fmt::format("<tr><td><b>{}</b></td><td class=\"long\">{}</td></tr>\n", fact[0], escape_html(fact[1]));
  return "<table style=\"break-inside:avoid\">" + rows + "</table>\n";
}

}  // namespace mpsense

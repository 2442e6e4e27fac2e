#include "app/options/emission_options.h"

#include "app/options/logging_options.h"
#include "core/events/emitter_desk.h"

namespace mpsense {
namespace {

Option renamed(Option option, std::string name, std::string help) {
  option.name = std::move(name);
  option.help = std::move(help);
  return option;
}

Option watch_option(std::vector<std::string>& watches) {
  const auto set = [&watches](std::string_view text) {
    watches.clear();
    for (const std::string_view word : split(text, ";")) watches.push_back(Watch(word).text);
  };
  return {.name = "watch",
          .value_name = "NAME|LO:HI",
          .help = "Alert whenever this emitter, or anything in this band, sends; may be repeated",
          .set = set,
          .get = [&watches] { return join(watches, ";"); },
          .repeats = true};
}

}  // namespace

Options emission_options(EmissionSettings& settings, std::string& ignored) {
  Option ignore =
      text_option("ignore", "LO:HI|FILE", "No emission, alert or hole here; may be repeated", ignored);
  ignore.repeats = true;
  return {
      flag_option("emissions", "Print each transmission, with its start and length", settings.list),
      ignore,
      flag_option("alerts", "Print emitters that are new, gone, back, much stronger, busier or quieter",
                  settings.alerts),
      watch_option(settings.watches),
      text_option("mask", "FILE", "Alert when a signal exceeds the limit line in this CSV file", settings.mask),
      number_option("learn", "S", "What starts in this time is usual; by default 30 s, or 0 with --baseline",
                    {Unit::seconds, 0, 1e9}, settings.learn_s),
      text_option("baseline", "DB", "A history whose emitters are usual", settings.baseline),
      text_option("on-event", "COMMAND",
                  "Run this for each alert and hole event, with its JSON on standard input", settings.on_event),
      text_option("capture", "DIR", "Save each emission's samples there, as SigMF", settings.capture),
      flag_option("capture-alerts", "Capture only emissions that raise an alert", settings.capture_alerts),
      renamed(bands_option(settings.capture_bands), "capture-band", "Capture only here; may be repeated"),
      number_option("capture-min-duration", "S", "Capture only emissions this long", {Unit::seconds, 0, 1e9},
                    settings.capture_min_duration_s),
      number_option("capture-min-snr", "DB", "Capture only emissions this strong", {Unit::plain, -30, 200},
                    settings.capture_min_snr_db),
      renamed(size_option(settings.capture_max_bytes), "capture-max-size",
              "Stop capturing when the folder holds this much; by default 1G")};
}

}  // namespace mpsense

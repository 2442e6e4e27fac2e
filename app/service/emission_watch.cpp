#include "app/service/emission_watch.h"

#include "app/options/logging_options.h"
#include "core/base/units.h"
#include "core/history/emitter_table.h"

namespace mpsense {
namespace {

constexpr double usual_learn_s = 30;

Option renamed(Option option, std::string name, std::string help) {
  option.name = std::move(name);
  option.help = std::move(help);
  return option;
}

/// A file of LO:HI lines, or else a channel plan.
std::vector<Band> read_ignored(const std::filesystem::path& path) {
  const std::string text = read_text(path);
  std::vector<Band> bands;
  size_t number = 0;
  for (const std::string_view line : split(text, "\n", true)) {
    ++number;
    const std::string_view words = trim(line.substr(0, line.find('#')));
    if (words.empty()) continue;
    if (bands.empty() && words.find(':') == std::string_view::npos) {
      for (const Channel& channel : read_channel_plan(path)) bands.push_back(channel.band);
      break;
    }
    try {
      bands.push_back(parse_band(words));
    } catch (const UsageError& error) {
      throw UsageError("{}:{}: {}", path.string(), number, error.what());
    }
  }
  return bands;
}

}  // namespace

Options emission_options(EmissionSettings& settings) {
  Option ignore =
      text_option("ignore", "LO:HI|FILE", "No emission, alert or hole here; may be repeated", settings.ignore);
  ignore.repeats = true;
  return {
      flag_option("emissions", "Print each transmission, with its start and length", settings.list),
      ignore,
      flag_option("alerts", "Print emitters that are new, gone, back or much stronger", settings.alerts),
      number_option("learn", "S", "What starts in this time is usual; by default 30 s, or 0 with --baseline",
                    {Unit::seconds, 0, 1e9}, settings.learn_s),
      text_option("baseline", "DB", "A history whose emitters are usual", settings.baseline),
      text_option("on-event", "COMMAND",
                  "Run this for each alert and hole event, with its JSON on standard input", settings.on_event),
      text_option("capture", "DIR", "Save each emission's samples there, as SigMF", settings.capture),
      renamed(bands_option(settings.capture_bands), "capture-band", "Capture only here; may be repeated"),
      number_option("capture-min-duration", "S", "Capture only emissions this long", {Unit::seconds, 0, 1e9},
                    settings.capture_min_duration_s),
      number_option("capture-min-snr", "DB", "Capture only emissions this strong", {Unit::plain, -30, 200},
                    settings.capture_min_snr_db),
      renamed(size_option(settings.capture_max_bytes), "capture-max-size",
              "Stop capturing when the folder holds this much; by default 1G")};
}

std::vector<Band> ignored_bands(const EmissionSettings& settings, std::vector<std::filesystem::path>& files) {
  std::vector<Band> bands;
  for (const std::string_view word : split(settings.ignore, ";")) {
    if (std::error_code missing; std::filesystem::exists(word, missing)) {
      std::ranges::copy(read_ignored(files.emplace_back(word)), std::back_inserter(bands));
    } else if (word.find(':') == std::string_view::npos) {
      throw UsageError("--ignore: '{}' is not a file, nor a band such as 433.8M:434M", excerpt(word));
    } else {
      bands.push_back(parse_band(word));
    }
  }
  return bands;
}

EmissionWatch::EmissionWatch(const Settings& settings, const ChannelPlan& channels,
                             std::unique_ptr<Source>& source)
    : settings_(settings.emissions), text_{channels, settings.output.presentation, settings.output.json} {
  const bool possible = source && settings.plan.mode == Mode::sweep;
  // Where emissions cannot be found, --on-event still serves the hole events.
  const bool alerts = settings_.alerts || settings_.learn_s || !settings_.baseline.empty() ||
                      (!settings_.on_event.empty() && (possible || !settings.output.events));
  wanted_ = settings_.list || alerts || !settings_.capture.empty();
  if (wanted_ && !possible)
    throw UsageError("emissions, alerts and captures need {}",
                     source ? "--mode sweep" : "samples, not a log of spectra");
  if (settings.output.csv == "-" && (settings_.list || settings_.alerts))
    throw UsageError("--csv - would share standard output with the emissions or alerts; give --csv a file");
  wanted_ = wanted_ || (possible && !settings.output.annotate.empty());
  if (alerts) {
    std::vector<KnownEmitter> baseline;
    if (!settings_.baseline.empty()) {
      baseline = read_emitters(settings_.baseline);
      if (baseline.empty())
        throw UsageError("{}: holds no emitters; make a baseline with --emissions --db", settings_.baseline);
    }
    alerter_.emplace(baseline, settings_.learn_s.value_or(baseline.empty() ? usual_learn_s : 0));
  }
  if (!settings_.on_event.empty()) command_.emplace(settings_.on_event);
  if (settings_.capture.empty()) {
    if (!settings_.capture_bands.empty()) throw UsageError("--capture-band needs --capture DIR");
    return;
  }
  CaptureRules rules{settings_.capture, settings_.capture_bands, settings_.capture_min_duration_s,
                     settings_.capture_min_snr_db};
  rules.max_bytes = settings_.capture_max_bytes.value_or(rules.max_bytes);
  auto capturer = std::make_unique<Capturer>(std::move(source), rules);
  capturer_ = capturer.get();
  source = std::move(capturer);
}

std::string EmissionWatch::hear(Emission& emission) {
  if (emission.merged > 0) return settings_.list ? text_.of(emission) : "";
  if (emission.open && emission.duration_s < least_open_s) return "";
  const KnownEmitter& emitter = book_.add(emission);
  const auto [entry, fresh] = open_.try_emplace(emission.id);
  Open& state = entry->second;
  state.current = true;
  const bool ripe =
      !emission.open || emission.duration_s >= std::max(longest_clip_s, settings_.capture_min_duration_s);
  if (capturer_ != nullptr && ripe && !std::exchange(state.captured, true)) capturer_->save(emission);
  std::string lines = settings_.list && (fresh || !emission.open) ? text_.of(emission) : "";
  if (!emission.open) open_.erase(entry);
  if (const auto alert = alerter_ ? alerter_->hear(emission, emitter) : std::nullopt) lines += raise(*alert);
  return lines;
}

std::string EmissionWatch::pass(const Report& report) {
  book_.name(report);
  std::erase_if(open_, [](const auto& entry) { return !entry.second.current; });
  for (auto& [id, state] : open_) state.current = false;
  std::string lines;
  if (!alerter_) return lines;
  for (const Alert& alert : alerter_->pass(report)) lines += raise(alert);
  return lines;
}

std::string EmissionWatch::raise(const Alert& alert) {
  raised_.push_back(alert);
  announce(EmissionText{text_.channels, text_.presentation, true}.of(alert));
  return text_.of(alert);
}

void EmissionWatch::announce(std::string event) {
  if (command_) command_->send(std::move(event));
}

void EmissionWatch::finish() {
  if (capturer_ != nullptr) capturer_->finish();
}

}  // namespace mpsense

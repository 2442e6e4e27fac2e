#include "app/service/emission_watch.h"

#include "core/base/units.h"
#include "core/history/emitter_table.h"

namespace mpsense {
namespace {

constexpr double usual_learn_s = 30;

}  // namespace

bool prints_alerts(const EmissionSettings& settings) {
  return settings.alerts || settings.learn_s || !settings.baseline.empty() || !settings.watches.empty();
}

EmissionWatch::EmissionWatch(const Settings& settings, const ChannelPlan& channels,
                             std::unique_ptr<Source>& source)
    : settings_(settings.emissions), text_{channels, settings.presentation, settings.output.json} {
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
  if (emission.merged > 0) told_.push_back(emission);
  if (emission.merged > 0) return settings_.list ? text_.of(emission) : "";
  if (emission.open && emission.duration_s < least_open_s) return "";
  const KnownEmitter& emitter = book_.add(emission);
  told_.push_back(emission);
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

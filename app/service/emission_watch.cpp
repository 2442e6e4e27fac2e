#include "app/service/emission_watch.h"

#include "app/service/emitter_recall.h"
#include "core/events/emitter_desk.h"
#include "core/history/history_writer.h"

namespace mpsense {
namespace {

constexpr double usual_learn_s = 30;
/// The pace at which --on-event runs. Bursts of one emitter that come faster share an alert.
constexpr double least_watch_spacing_s = 0.2;

/// Whether the settings ask what departs from the usual. --on-event and --capture-alerts do so unless they have
/// something else to serve.
bool asks_for_news(const Settings& settings, bool possible) {
  const EmissionSettings& own = settings.emissions;
  const bool implied = own.capture_alerts ||
                       (!own.on_event.empty() && own.mask.empty() && (possible || !settings.output.events));
  return own.alerts || own.learn_s || !own.baseline.empty() || (implied && own.watches.empty());
}

}  // namespace

bool prints_alerts(const EmissionSettings& settings) {
  return settings.alerts || settings.learn_s || !settings.baseline.empty() || !settings.watches.empty() ||
         settings.capture_alerts || !settings.on_event.empty() || !settings.mask.empty();
}

EmissionWatch::EmissionWatch(const Settings& settings, const ChannelPlan& channels,
                             const std::unique_ptr<Source>& source)
    : settings_(settings.emissions),
      text_{channels, settings.presentation, settings.output.json},
      desk_(settings_.desk ? settings_.desk : std::make_shared<EmitterDesk>()) {
  const bool possible = source && settings.plan.mode == Mode::sweep;
  const bool alerts = asks_for_news(settings, possible);
  wanted_ = settings_.list || alerts || !settings_.capture.empty() || !settings_.watches.empty();
  if (wanted_ && !possible)
    throw UsageError("emissions, alerts and captures need {}",
                     source ? "--mode sweep" : "samples, not a log of spectra");
  if (settings.output.csv == "-" &&
      (settings_.list || settings_.alerts || !settings_.watches.empty() || !settings_.mask.empty()))
    throw UsageError("--csv - would share standard output with the emissions or alerts; give --csv a file");
  if (settings_.capture.empty() && (settings_.capture_alerts || !settings_.capture_bands.empty()))
    throw UsageError("{} needs --capture DIR",
                     settings_.capture_alerts ? "--capture-alerts" : "--capture-band");
  wanted_ = wanted_ || (possible && !(settings.output.annotate + settings.serve.address).empty());
  if (!settings_.on_event.empty()) command_.emplace(settings_.on_event);
  if (!settings_.mask.empty())
    mask_.emplace(LimitLine(load_mask(settings_.mask), settings.presentation), settings.plan.ignored);
  if (!wanted_) return;
  const EmitterRecall recall = recall_emitters(settings, *desk_);
  book_ = EmitterBook(recall.known, [this](uint64_t last) {
    return history_ != nullptr ? history_->new_emitter_id(last) : last + 1;
  });
  borrows_names_ =
      !settings.output.db.empty() && !settings_.baseline.empty() && settings_.baseline != settings.output.db;
  for (const std::string& word : settings_.watches) desk_->watch(word);
  if (alerts)
    alerter_.emplace(recall.usual, settings_.learn_s.value_or(recall.usual.empty() ? usual_learn_s : 0));
  if (!settings_.capture.empty()) open_captures(settings, source->info());
}

void EmissionWatch::open_captures(const Settings& settings, const StreamInfo& info) {
  CaptureRules rules{settings_.capture, settings_.capture_bands, settings_.capture_min_duration_s,
                     settings_.capture_min_snr_db};
  rules.max_bytes = settings_.capture_max_bytes.value_or(rules.max_bytes);
  capturer_.emplace(std::move(rules),
                    CaptureFacts{info, settings.presentation, settings.output.uplink.position});
}

void EmissionWatch::start(ScanObserver& observer, HistoryWriter* history) {
  history_ = history;
  if (capturer_ && !observer.memory) observer.memory = std::make_shared<SampleMemory>();
  memory_ = observer.memory;
}

std::string EmissionWatch::hear(const Emission& emission) {
  if (emission.merged > 0) {
    told_.push_back(emission);
    return settings_.list ? text_.of(emission) : "";
  }
  if (emission.open && emission.duration_s < least_open_s) return "";
  book_.add(emission);
  return tell_placed();
}

std::string EmissionWatch::tell_placed() {
  std::string lines;
  for (auto& [emission, emitter] : book_.take_placed()) lines += tell(std::move(emission), emitter);
  return lines;
}

std::string EmissionWatch::tell(Emission emission, const KnownEmitter& emitter) {
  const auto [entry, fresh] = open_.try_emplace(emission.id);
  Open& state = entry->second;
  state.current = true;
  if (fresh && emitter.count == 1 && borrows_names_ && !emitter.name.empty())
    history_->name_emitter(emitter.id, emitter.name, emitter.note);
  std::vector<Alert> alerts;
  if (auto alert = alerter_ ? alerter_->hear(emission, emitter) : std::nullopt)
    alerts.push_back(std::move(*alert));
  if (auto alert = state.watched ? std::nullopt : watch_for(emission, emitter)) {
    alerts.push_back(std::move(*alert));
    state.watched = true;
  }
  state.alerted = state.alerted || !alerts.empty();
  if (capturer_) capture(emission, state);
  std::string lines = settings_.list && (fresh || !emission.open) ? text_.of(emission) : "";
  if (!emission.open) open_.erase(entry);
  for (Alert& alert : alerts) {
    alert.emission = emission;
    lines += raise(std::move(alert));
  }
  told_.push_back(std::move(emission));
  return lines;
}

std::optional<Alert> EmissionWatch::watch_for(const Emission& emission, const KnownEmitter& emitter) {
  if (desk_->watches().empty()) return {};
  std::optional<std::string> watch = desk_->watch_on(emission, emitter);
  // A longer press or a colder night makes a new emitter of the same sender, and a missed return is the worse
  // fault.
  for (const KnownEmitter& older : watch ? std::vector<KnownEmitter>() : book_.lookalikes(emission)) {
    if (!watch) watch = desk_->watch_on(emission, older);
  }
  if (!watch) return {};
  const auto [last, first] = watched_s_.try_emplace(emitter.id, emission.offset_s);
  if (!first && std::abs(emission.offset_s - last->second) < 0.95 * least_watch_spacing_s) return {};
  last->second = emission.offset_s;
  Alert alert = alert_of(Alert::Kind::watched, emission, emitter);
  alert.watch = std::move(*watch);
  return alert;
}

void EmissionWatch::capture(Emission& emission, Open& state) {
  const bool ripe =
      !emission.open || emission.duration_s >= std::max(longest_capture_s, settings_.capture_min_duration_s);
  // An alert cannot wait for the end, so it gets what there is, and the rest is added when it is ripe.
  const bool due =
      (ripe && (state.alerted || !settings_.capture_alerts)) || (state.alerted && state.slot.stem.empty());
  if (due && !state.captured && capturer_->wants(emission))
    state.captured = !capturer_->save(emission, *memory_, state.slot) || ripe;
  if (!state.slot.stem.empty()) emission.capture = state.slot.stem + ".sigmf-meta";
}

void EmissionWatch::take_namings() {
  for (const auto& [id, name, note] : desk_->take_namings()) {
    if (book_.rename(id, name, note) && history_ != nullptr) history_->name_emitter(id, name, note);
  }
}

std::string EmissionWatch::pass(const Report& report) {
  take_namings();
  book_.pass(report);
  std::string lines = tell_placed();
  std::erase_if(open_, [](const auto& entry) { return !entry.second.current; });
  for (auto& [id, state] : open_) state.current = false;
  std::erase_if(watched_s_,
                [&](const auto& last) { return last.second < report.offset_s - least_watch_spacing_s; });
  for (Alert& alert : mask_ ? mask_->pass(report) : std::vector<Alert>()) lines += raise(std::move(alert));
  if (!alerter_) return lines;
  for (Alert& alert : alerter_->pass(report)) lines += raise(std::move(alert));
  return lines;
}

std::string EmissionWatch::flush() {
  book_.flush();
  take_namings();
  if (wanted_) desk_->leave(book_.all());
  return tell_placed();
}

std::vector<KnownEmitter> EmissionWatch::take_changed() {
  std::vector<KnownEmitter> changed = book_.take_changed();
  for (const KnownEmitter& emitter : changed) {
    if (alerter_) alerter_->update(emitter);
  }
  return changed;
}

std::string EmissionWatch::raise(Alert alert) {
  std::string event = EmissionText{text_.channels, text_.presentation, true}.of(alert);
  if (capturer_ && alert.emission && !alert.emission->capture.empty()) {
    // The command may well open the capture.
    capturer_->then([this, event = std::move(event)] { announce(event); });
  } else {
    announce(std::move(event));
  }
  return text_.of(raised_.emplace_back(std::move(alert)));
}

void EmissionWatch::announce(std::string event) {
  if (command_) command_->send(std::move(event));
}

void EmissionWatch::finish() {
  if (capturer_) capturer_->finish();
}

}  // namespace mpsense

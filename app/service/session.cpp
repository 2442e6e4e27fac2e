#include "app/service/session.h"

#include <sys/resource.h>
#include <unistd.h>
#include <algorithm>
#include <cmath>

#include "app/sensor/power_logs.h"
#include "app/sensor/sources.h"
#include "app/serve/remote_sensor.h"
#include "app/service/hunt/sample_store.h"
#include "app/service/scan.h"
#include "core/availability/availability.h"
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/pause.h"
#include "core/base/utc.h"
#include "core/sources/recording/sigmf.h"

namespace mpsense {
namespace {

constexpr size_t most_waiting_reports = 16;
/// Of emissions, of alerts and of emitters. A display that stalls loses the oldest.
constexpr size_t most_waiting_events = 8192;
/// A whole recording is cut into no more rows than this, which is several times the height of any screen.
constexpr double most_recording_rows = 8000;
constexpr int background_niceness = 10;
/// A remote sensor speaks several times a second.
constexpr double longest_remote_silence_s = 2;

template <class Event>
void queue_event(std::vector<Event>& waiting, const Event& event) {
  if (waiting.size() >= most_waiting_events)
    waiting.erase(waiting.begin(), waiting.begin() + most_waiting_events / 2);
  waiting.push_back(event);
}

/// A pipe cannot be looked into and then opened again, so it counts as samples when it was given a rate.
bool allows_emissions(const Settings& settings, const std::stop_token& stop) {
  if (settings.plan.mode != Mode::sweep || settings.output.csv == "-") return false;
  const std::string& name = settings.source.name;
  if (parse_source_name(name).kind != SourceKind::file || is_sigmf(name)) return true;
  if (std::error_code missing; name == "-" || !std::filesystem::is_regular_file(name, missing))
    return settings.source.hints.rate_hz.has_value();
  InputStream input(name, stop);
  return !find_power_log(input, name, stop);
}

/// `name`, or else `name-2` and so on: each change of a setting starts new files, which must not replace the
/// last.
std::string unused_name(const std::filesystem::path& name, bool sigmf) {
  std::filesystem::path path = name;
  std::error_code ignored;
  for (int number = 2; !name.empty() && std::filesystem::is_regular_file(
                                            sigmf ? sigmf_path(path, ".sigmf-meta") : path, ignored);
       ++number)
    path.replace_filename(fmt::format("{}-{}{}", name.stem().string(), number, name.extension().string()));
  return path;
}

/// A report that runs from the end of a looped file into its start claims time that was never recorded. It is
/// cut down to the longer of its two parts, so that nothing is ever free for longer than the file.
void keep_within_one_lap(Report& report, const StreamInfo& info, const Playback& playback) {
  if (!playback.loop || !info.duration_s) return;
  const double length_s = *info.duration_s;
  const double lap_s = length_s + 1 / info.rate_hz;  // The player leaves one sample between two laps.
  const double left_s = lap_s - std::fmod(playback.start_s + report.offset_s, lap_s);
  if (report.duration_s <= left_s) {
    report.duration_s = std::min(report.duration_s, length_s);
  } else if (left_s >= report.duration_s - left_s) {
    report.duration_s = std::min(left_s, length_s);
  } else {
    report.utc = info.start_utc;
    report.offset_s += left_s;
    report.duration_s = std::min(report.duration_s - left_s, length_s);
  }
}

Session::Offer offer_of(const Offers& offers) {
  if (offers.best) return {offers.best->band, offers.best->free_s};
  return {.refusal = offers.answer.available() ? "an emitter is expected back in each" : offers.answer.detail};
}

std::optional<Session::Offer> offer_of(const Json& answer) {
  if (!answer.is_object()) return {};
  if (!answer.value("available", false)) return Session::Offer{.refusal = answer.value("detail", "")};
  return Session::Offer{Band{answer.value("lo_hz", 0.0), answer.value("hi_hz", 0.0)},
                        answer.value("free_s", 0.0)};
}

}  // namespace

/// Passes a scan's emissions, alerts and emitters on to the news.
class Session::Listener final : public Sink {
 public:
  /// With `start_utc`, emissions are dated from it by their offsets, as a played recording's rows are.
  Listener(Session& session, std::stop_token stop, std::optional<double> start_utc = {},
           std::shared_ptr<SampleStore> samples = {})
      : session_(session), stop_(std::move(stop)), start_utc_(start_utc), samples_(std::move(samples)) {}

  void write(const Report& report) override {
    if (samples_) samples_->set_clock(report);
  }
  void note(const Emission& emission) override {
    if (samples_) samples_->keep(emission);
    session_.post(stop_, [&] {
      queue_event(session_.news_.emissions, emission);
      if (start_utc_) session_.news_.emissions.back().utc = *start_utc_ + emission.offset_s;
    });
  }
  void alert(const Alert& alert) override {
    session_.post(stop_, [&] { queue_event(session_.news_.alerts, alert); });
  }
  void update(const std::vector<KnownEmitter>& emitters) override {
    session_.post(stop_, [&] {
      for (const KnownEmitter& emitter : emitters) queue_event(session_.news_.emitters, emitter);
    });
  }
  void match(const TemplateMatch& match) {
    session_.post(stop_, [&] {
      queue_event(session_.news_.matches, match);
      if (start_utc_) session_.news_.matches.back().utc = *start_utc_ + match.offset_s;
    });
  }

 private:
  Session& session_;
  std::stop_token stop_;
  std::optional<double> start_utc_;
  std::shared_ptr<SampleStore> samples_;
};

bool is_file_source(const std::string& name) {
  return parse_source_name(name).kind == SourceKind::file && !is_sensor_url(name);
}

Settings reading_whole(Settings playing) {
  playing.source.playback = Playback{.paced = false};
  // A search shows the chosen backend's output, unless that is a chip, which serves one scan at a time.
  if (playing.plan.templates.files.empty() || playing.engine.backend == Backend::ic)
    playing.engine = {.backend = Backend::fft};
  playing.plan.mode = Mode::sweep;
  playing.plan.compressive = {};
  playing.plan.compare = false;
  playing.output = {};
  playing.serve = {};
  const EmissionSettings emissions = playing.emissions;
  playing.emissions = {emissions.list, emissions.alerts, emissions.learn_s, emissions.baseline};
  playing.emissions.watches = emissions.watches;
  playing.emissions.mask = emissions.mask;
  return playing;
}

Session::Session(Priority priority)
    : priority_(priority), thread_([this, priority](const std::stop_token& quit) {
        // On Linux this is the thread's own, and the threads that it starts inherit it.
        if (priority == Priority::background) setpriority(PRIO_PROCESS, gettid(), background_niceness);
        serve(quit);
      }) {}

Session::~Session() {
  stop();
}

void Session::stop() {
  const std::lock_guard lock(mutex_);
  current_.request_stop();
  wanted_.reset();
  news_ = {};
  board_.reset();
  availability_.reset();
  word_due_s_ = HUGE_VAL;
}

void Session::start(const Settings& settings) {
  stop();
  const std::lock_guard lock(mutex_);
  current_ = {};
  wanted_ = settings;
  *paused_ = false;
  news_.phase = Phase::opening;
  changed_.notify_all();
}

void Session::reset_traces() {
  const std::lock_guard lock(mutex_);
  if (board_) board_->reset();
}

void Session::set_averaging(double seconds) {
  const std::lock_guard lock(mutex_);
  averaging_s_ = seconds;
  if (board_) board_->set_averaging(seconds);
}

Session::News Session::take() {
  const std::lock_guard lock(mutex_);
  News news = std::exchange(news_, {news_.phase, news_.fault, news_.stale, news_.offer});
  if (availability_ && news.phase == Phase::running) news.offer = offer_of(availability_->offers());
  if (news.stale.empty() && steady_seconds() > word_due_s_) news.stale = "the sensor has fallen silent";
  if (board_) {
    news.spectrum = board_->take();
    news.rows = board_->take_rows();
  }
  changed_.notify_all();
  return news;
}

void Session::post(const std::stop_token& stop, const std::function<void()>& change) {
  const std::lock_guard lock(mutex_);
  if (!stop.stop_requested()) change();
}

void Session::serve(const std::stop_token& quit) {
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, quit, [&] { return wanted_.has_value(); })) {
    const Settings settings = *std::exchange(wanted_, std::nullopt);
    const std::stop_token stop = current_.get_token();
    lock.unlock();
    std::string last_fault;
    for (bool again = true; again && !stop.stop_requested();) {
      try {
        is_sensor_url(settings.source.name) ? follow(settings, stop) : scan(settings, stop);
        again = false;
      } catch (const std::exception& error) {
        held_device_.reset();
        again = parse_source_name(settings.source.name).radio() &&
                dynamic_cast<const UsageError*>(&error) == nullptr;
        if (std::exchange(last_fault, error.what()) != error.what()) log_line(LogLevel::error, last_fault);
        post(stop, [&] {
          news_.phase =
              dynamic_cast<const MissingFacts*>(&error) != nullptr ? Phase::needs_facts : Phase::failed;
          news_.fault = last_fault;
        });
        if (again) pause_for(1.5, stop);
      }
    }
    lock.lock();
  }
}

void Session::add_report(Report& report, bool dates_rows, bool has_traces) {
  if (dates_rows) board_->set_clock(report);
  if (!has_traces) board_->add(report);
  if (news_.reports.size() == most_waiting_reports) news_.reports.erase(news_.reports.begin());
  news_.reports.push_back(std::move(report));
}

void Session::follow(const Settings& settings, const std::stop_token& stop) {
  Listener listener(*this, stop);
  bool has_traces = false;
  RemoteObserver observer;
  observer.opened = [&](ServedScan& served) {
    has_traces = !served.info.centers_hz.empty();
    post(stop, [&] {
      news_ = {.phase = Phase::running,
               .opened = served.info,
               .channels = served.channels,
               .presentation = served.presentation,
               .mask = served.mask,
               .finds_emissions = served.finds_emissions};
      board_.emplace(served.info, served.bands);
      board_->set_averaging(averaging_s_);
    });
  };
  observer.status = [&](const RemoteStatus& status) {
    post(stop, [&] {
      news_.stale = status.link == RemoteStatus::Link::live ? "" : status.why;
      news_.offer = offer_of(status.availability);
      word_due_s_ = steady_seconds() + longest_remote_silence_s;
    });
  };
  observer.report = [&](Report& report) { post(stop, [&] { add_report(report, true, has_traces); }); };
  observer.trace = [&](Trace&& trace) { post(stop, [&] { board_->add(std::move(trace)); }); };
  observer.emission = [&](const Emission& emission) { listener.note(emission); };
  observer.match = [&](const TemplateMatch& match) { listener.match(match); };
  observer.alert = [&](const Alert& alert) { listener.alert(alert); };
  observer.emitters = [&](const std::vector<KnownEmitter>& emitters) { listener.update(emitters); };
  RemoteSensor({settings.source.name, settings.serve.token_file, settings.serve.cert_file})
      .follow(observer, stop);
}

void Session::scan(Settings settings, const std::stop_token& stop) {
  settings.output.record = unused_name(settings.output.record, true);
  if (!std::exchange(first_scan_, false)) settings.output.csv = unused_name(settings.output.csv, false);
  EmissionSettings& emissions = settings.emissions;
  if ((emissions.list || emissions.alerts) && !allows_emissions(settings, stop))
    emissions.list = emissions.alerts = false;
  std::optional<Playback>& playback = settings.source.playback;
  if (playback) playback->paused = paused_;
  // A display sets every option when it restores them, and acts on some itself.
  settings.options = {.callers = {"fast", "site", "position", "min-width", "min-duration", "guard",
                                  "hysteresis", "template-offset"}};
  // A radio refuses this, but here it is left over from a recording.
  if (parse_source_name(settings.source.name).radio() && std::exchange(settings.source.hints.swap_iq, false))
    log_warning("--swap-iq has no effect on a radio");
  // These are left over from a remote sensor.
  if (settings.serve.address.empty()) settings.serve = {};
  Scan scan(settings, stop);
  held_device_.reset();
  const StreamInfo& info = scan.info();
  const bool played =
      playback && info.duration_s && parse_source_name(settings.source.name).kind == SourceKind::file;
  std::shared_ptr<SampleStore> samples;
  if (priority_ == Priority::usual && !info.centers_hz.empty()) samples = std::make_shared<SampleStore>(info);
  if (samples && played) samples->cut_from(settings.source);
  Listener listener(*this, stop, played ? std::optional(info.start_utc) : std::nullopt, samples);
  scan.add_sink(std::make_unique<Listener>(listener));
  const Mask mask = load_mask(emissions.mask);
  const auto availability = settings.rule.empty() && !settings.stay_off_s ? nullptr : scan.availability();
  post(stop, [&] {
    news_ = {.phase = Phase::running,
             .opened = info,
             .channels = scan.channels(),
             .presentation = scan.presentation(),
             .mask = mask,
             .finds_emissions = emissions.list || emissions.alerts || !emissions.watches.empty(),
             .samples = samples};
    availability_ = availability;
    board_.emplace(
        info, settings.plan.bands,
        played && !playback->paced ? *info.duration_s / most_recording_rows : TraceBoard::live_row_s);
    board_->set_averaging(averaging_s_);
  });
  ScanObserver observer;
  observer.report = [&](Report& report) {
    if (played) keep_within_one_lap(report, info, *playback);
    std::unique_lock lock(mutex_);
    if (!info.live) changed_.wait(lock, stop, [&] { return news_.reports.size() < most_waiting_reports; });
    if (!stop.stop_requested()) add_report(report, !played, !info.centers_hz.empty());
  };
  observer.trace = [&](Trace&& trace) { post(stop, [&] { board_->add(std::move(trace)); }); };
  observer.match = [&](const TemplateMatch& match) { listener.match(match); };
  observer.lags = [&](LagCurve&& curve) { post(stop, [&] { queue_event(news_.lags, curve); }); };
  if (samples) observer.memory = samples->memory();
  scan.run(observer, stop);
  post(stop, [&] {
    board_->close_row();
    news_.phase = Phase::finished;
  });
  // Opening a USRP takes seconds, so it stays open through a change of settings.
  std::unique_lock lock(mutex_);
  const bool same_radio = wanted_ && wanted_->source.name == settings.source.name;
  lock.unlock();
  if (same_radio) held_device_ = scan.hold_device();
}

}  // namespace mpsense

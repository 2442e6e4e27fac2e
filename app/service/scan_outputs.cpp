#include "app/service/scan_outputs.h"

#include "app/sensor/availability_watch.h"
#include "app/service/emission_watch.h"
#include "app/service/outputs.h"
#include "app/service/scan_health.h"
#include "app/service/serving.h"
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/fleet/uplink.h"
#include "core/formats/annotator.h"
#include "core/formats/match_lines.h"
#include "core/formats/power_csv.h"
#include "core/planning/recall.h"
#include "core/sources/recording/recorder.h"

namespace mpsense {
namespace {

/// A pipe may bring a file as fast as it is read, so a reader that is only slow is waited for.
constexpr double piped_patience_s = 2;

}  // namespace

ScanOutputs::ScanOutputs(const Settings& settings) : settings_(settings) {
  if (settings.output.metrics.empty() && settings.serve.address.empty()) return;
  sinks_.push_back(std::make_unique<ScanHealth>());
  const auto fill = [this, health = sinks_.back().get()](MetricsPage& page) {
    if (opened_) {
      for (const auto& sink : sinks_) sink->add_metrics(page);
    } else {
      health->add_metrics(page);
    }
  };
  if (!settings.output.metrics.empty()) metrics_.emplace(parse_listen_address(settings.output.metrics), fill);
  server_ = start_server(settings, fill);
}

ScanOutputs::~ScanOutputs() = default;

void ScanOutputs::claim_files(const Sensor& sensor) const {
  const OutputSettings& output = settings_.output;
  const BrokerSettings& broker = output.uplink.broker;
  std::vector<std::filesystem::path> inputs = sensor.files();
  for (const std::string& input :
       {settings_.config, settings_.rule, settings_.emissions.mask, broker.password_file, broker.ca_file,
        broker.cert_file, broker.key_file, settings_.serve.token_file, settings_.serve.cert_file,
        settings_.serve.key_file}) {
    if (std::filesystem::is_regular_file(input)) inputs.emplace_back(input);
  }
  std::ranges::copy_if(settings_.plan.templates.files, std::back_inserter(inputs),
                       [](const std::string& file) { return std::filesystem::is_regular_file(file); });
  Outputs outputs(inputs);
  if (!output.annotate.empty()) outputs.claim(output.annotate, OutputKind::annotations, "--annotate");
  if (!output.csv.empty()) outputs.claim(output.csv, OutputKind::power_log, "--csv");
  if (!output.db.empty()) outputs.claim(output.db, OutputKind::history, "--db");
  if (!output.record.empty()) outputs.claim(output.record, OutputKind::recording, "--record");
}

void ScanOutputs::open(Sensor& sensor, Json options) {
  const OutputSettings& output = settings_.output;
  std::unique_ptr<Source>& source = sensor.source();
  const auto* file = dynamic_cast<FileSource*>(source.get());
  if (!output.record.empty() && !source)
    throw UsageError("{}: holds spectra, not samples, so --record does not apply", settings_.source.name);
  if (!output.annotate.empty() && file == nullptr)
    throw UsageError("--annotate needs a recording; make one with --record, and scan that");
  if (output.csv == "-" && output.json)
    throw UsageError("--csv - and --json would both use standard output; give --csv a file");
  claim_files(sensor);
  const bool live_pipe = sensor.traits().piped && !settings_.source.fast;
  live_ = sensor.info().live;
  if (live_) spool_limits_.patience_s = 0;
  if (live_pipe && any()) spool_limits_.patience_s = piped_patience_s;
  if (const auto offset_db = sensor.traits().log.dbm_offset_db)
    options["own-dbm-offset"] = fmt::format("{:g}", *offset_db);
  availability_ =
      std::make_unique<AvailabilityWatch>(sensor, output.hole_rules.min_duration_s, output.hole_rules.guard_hz);
  availability_wanted_ = !settings_.rule.empty() || !output.uplink.broker.url.empty();
  watch_ = std::make_unique<EmissionWatch>(settings_, sensor.channels(), source);
  keeping_.emplace(settings_, sensor, std::move(options), sinks_);
  if (!output.record.empty()) {
    auto recorder = std::make_unique<Recorder>(std::move(source), output.record, sensor.presentation(),
                                               output.uplink.position);
    recorder_ = recorder.get();
    source = std::move(recorder);
  }
  if (!output.annotate.empty()) sinks_.push_back(std::make_unique<Annotator>(output.annotate, *file));
  if (!output.csv.empty()) {
    sinks_.push_back(open_at_first_report([this] {
      return std::make_unique<PowerCsv>(settings_.output.csv, settings_.presentation, spool_limits_, stop_);
    }));
    troubles_.emplace(sinks_.back().get(), OutputTrouble(output.csv == "-", !any()));
  }
  if (server_) server_->open(served_scan(settings_, sensor, watch_->wanted(), watch_->mask()), availability());
  opened_ = true;
}

bool ScanOutputs::any() const {
  const OutputSettings& output = settings_.output;
  const EmissionSettings& emissions = settings_.emissions;
  return (!output.csv.empty() && output.csv != "-") ||
         !(output.db + output.record + output.annotate + output.metrics + settings_.serve.address +
           emissions.capture + emissions.on_event)
              .empty();
}

std::shared_ptr<const Availability> ScanOutputs::availability() {
  availability_wanted_ = true;
  return availability_->availability();
}

void ScanOutputs::start_availability(ScanObserver& observer) {
  const OutputSettings& output = settings_.output;
  Availability& availability = *availability_->availability();
  if (!output.db.empty()) recall_history(output.db, availability_->recorded_utc(), availability);
  if (output.limits.retain_s.value_or(HUGE_VAL) < availability.policy().stay_off_s)
    log_warning("--retain is shorter than the time to stay off, so a restart may forget a signal too soon");
  if (Uplink* uplink = keeping_->uplink()) {
    uplink->keep_to(output.hole_rules, [kept = availability_->availability()] { return kept->open_bands(); });
    observer.sighting = [uplink, next = std::move(observer.sighting)](const Sighting& sighting) {
      uplink->sight(sighting);
      if (next) next(sighting);
    };
  }
  observer = availability_->observing(std::move(observer));
}

ScanObserver ScanOutputs::start(ScanObserver observer, const std::stop_token& stop, Print print) {
  stop_ = stop;
  print_ = std::move(print);
  observer.report = [this, show = std::move(observer.report)](Report& report) {
    const std::string alerts = watch_->pass(report);
    note_emissions();
    store_emitters();
    each_sink([&](Sink& sink) { sink.write(report); });
    show(report);
    tell(alerts);
  };
  if (watch_->wanted()) {
    observer.emission = [this](Emission& emission) { tell(watch_->hear(emission)); };
  }
  observer.match = [this, show = std::move(observer.match)](const TemplateMatch& match) {
    const std::string line = dump(match_json(match, settings_.presentation)) + '\n';
    if (server_) server_->announce(line);
    if (show) show(match);
    tell(settings_.output.json ? line : match_text(match, settings_.presentation));
  };
  if (server_) observer = with_served_traces(std::move(observer), *server_);
  if (availability_wanted_) start_availability(observer);
  watch_->start(observer, keeping_->history());
  keeping_->start();
  return observer;
}

void ScanOutputs::announce(std::string event) {
  if (server_) server_->announce(event);
  watch_->announce(std::move(event));
}

void ScanOutputs::withdraw_offers() {
  availability_->availability()->finish();
}

void ScanOutputs::finish() {
  withdraw_offers();
  // A reader that has gone keeps nothing from the files, or from the fleet.
  std::exception_ptr closed;
  const auto despite_closing = [&](const std::function<void()>& step) {
    try {
      step();
    } catch (const ClosedPipe&) {
      closed = std::current_exception();
    }
  };
  despite_closing([&] { tell(watch_->flush()); });
  store_emitters();
  watch_->finish();
  despite_closing([&] { each_sink(&Sink::finish); });
  keeping_->finish();
  if (closed) std::rethrow_exception(closed);
}

void ScanOutputs::require_whole() const {
  for (const auto& [sink, trouble] : troubles_) {
    if (trouble.failure() && !live_) throw Error("{}", *trouble.failure());
  }
  if (const auto failure = recorder_ == nullptr || live_ ? std::nullopt : recorder_->await_saved())
    throw Error("the recording is not whole: {}", *failure);
  keeping_->require_whole();
}

void ScanOutputs::each_sink(const std::function<void(Sink&)>& visit) {
  if (server_) visit(*server_);
  for (const auto& sink : sinks_) troubles_[sink.get()].shield([&] { visit(*sink); });
  for (const auto& sink : guests_) visit(*sink);
}

void ScanOutputs::note_emissions() {
  for (const Emission& emission : watch_->take_emissions()) each_sink([&](Sink& sink) { sink.note(emission); });
}

void ScanOutputs::tell(const std::string& lines) {
  note_emissions();
  for (const Alert& alert : watch_->take_alerts()) each_sink([&](Sink& sink) { sink.alert(alert); });
  if (print_ && !lines.empty()) print_(lines);
}

void ScanOutputs::store_emitters() {
  const std::vector<KnownEmitter> changed = watch_->take_changed();
  if (availability_wanted_) availability_->availability()->update(changed);
  each_sink([&](Sink& sink) { sink.update(changed); });
}

}  // namespace mpsense

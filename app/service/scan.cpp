#include "app/service/scan.h"

#include "app/options/fleet_options.h"
#include "app/options/logging_options.h"
#include "app/sensor/backends.h"
#include "app/sensor/detection.h"
#include "app/sensor/power_logs.h"
#include "app/sensor/scan_setup.h"
#include "app/service/emission_watch.h"
#include "app/service/outputs.h"
#include "app/service/scan_health.h"
#include "core/base/resources.h"
#include "core/fleet/uplink.h"
#include "core/formats/annotator.h"
#include "core/formats/power_csv.h"
#include "core/history/history_writer.h"
#include "core/scan/log_scan.h"
#include "core/scan/pipeline.h"
#include "core/sensing/stitcher.h"
#include "core/sources/recording/recorder.h"
#include "core/sources/recording/sigmf.h"

namespace mpsense {

namespace {

Json settings_json(Settings settings, const StreamInfo& info) {
  Json object = Json::object();
  for (const Option& option : scan_options(settings)) {
    if (const std::string value = option.get(); !value.empty()) object[option.name] = value;
  }
  add_receiver(object, info);
  return object;
}

}  // namespace

Scan::Scan(Settings settings, const std::stop_token& stop)
    : settings_(std::move(settings)), channels_(load_plan(settings_.output.plan)) {
  settle_uplink(settings_.output);
  check_history_limits(settings_.output);
  if (!settings_.output.metrics.empty()) serve_metrics();
  imply_band(settings_, channels_);
  open_input(stop);
  settle_calibration(settings_, info_);
  const BrokerSettings& broker = settings_.output.uplink.broker;
  for (const std::string& input : {settings_.config, settings_.output.plan, settings_.engine.ic.profile,
                                   settings_.engine.ic.calibration, settings_.output.presentation.table_path,
                                   broker.password_file, broker.ca_file, broker.cert_file, broker.key_file}) {
    if (std::filesystem::is_regular_file(input)) files_.emplace_back(input);
  }
  if (source_) std::ranges::move(prepare_detection(settings_, info_), std::back_inserter(files_));
  settings_.plan.ignored = unite(ignored_bands(settings_.emissions, files_));
  open_outputs();
  opened_ = true;
}

Scan::~Scan() = default;

void Scan::add_sink(std::unique_ptr<Sink> sink) {
  guests_.push_back(std::move(sink));
}

void Scan::announce(std::string event) {
  watch_->announce(std::move(event));
}

void Scan::serve_metrics() {
  sinks_.push_back(std::make_unique<ScanHealth>());
  metrics_.emplace(parse_listen_address(settings_.output.metrics),
                   [this, health = sinks_.back().get()](MetricsPage& page) {
                     if (opened_) {
                       for (const auto& sink : sinks_) sink->add_metrics(page);
                     } else {
                       health->add_metrics(page);
                     }
                   });
}

void Scan::open_input(const std::stop_token& stop) {
  const std::string& name = settings_.source.name;
  std::optional<InputStream> input;
  if (parse_source_name(name).kind == SourceKind::file && !is_sigmf(name)) input.emplace(name, stop);
  if (input && holds_power_log(*input)) {
    if (!settings_.output.record.empty() || !settings_.noise_reference.empty() ||
        settings_.plan.mode != Mode::sweep || settings_.plan.bearings.wanted)
      throw UsageError(
          "{}: holds spectra, not samples, so --record, --noise-reference, --mode and --bearing do not apply",
          name);
    log_ = open_power_log(std::move(*input), name, settings_.source.log_hints, stop);
    files_ = {name};
    info_.name = files_[0].filename();
    return;
  }
  OpenedSource opened = open_source(settings_.source, settings_.plan, stop, std::move(input));
  source_ = std::move(opened.source);
  files_ = std::move(opened.inputs);
  hold_device_ = std::move(opened.hold_device);
  info_ = source_->info();
}

void Scan::open_outputs() {
  const OutputSettings& output = settings_.output;
  const auto* file = dynamic_cast<FileSource*>(source_.get());
  if (!output.annotate.empty() && file == nullptr)
    throw UsageError("--annotate needs a recording; make one with --record, and scan that");
  if (output.csv == "-" && output.json)
    throw UsageError("--csv - and --json would both use standard output; give --csv a file");
  Outputs outputs(files_);
  if (!output.annotate.empty()) outputs.claim(output.annotate, OutputKind::annotations, "--annotate");
  if (!output.csv.empty()) outputs.claim(output.csv, OutputKind::power_log, "--csv");
  if (!output.db.empty()) outputs.claim(output.db, OutputKind::history, "--db");
  if (!output.record.empty()) outputs.claim(output.record, OutputKind::recording, "--record");
  watch_ = std::make_unique<EmissionWatch>(settings_, channels_, source_);
  if (!output.uplink.broker.url.empty()) {
    auto uplink = std::make_unique<Uplink>(output.uplink, output.hole_rules,
                                           EmissionText{channels_, output.presentation, true});
    uplink_ = uplink.get();
    sinks_.push_back(std::move(uplink));
  }
  if (!output.db.empty()) {
    auto history = std::make_unique<HistoryWriter>(output.db, settings_.source.name,
                                                   settings_json(settings_, info_), output.limits);
    history_ = history.get();
    sinks_.push_back(std::move(history));
  }
  if (!output.record.empty()) source_ = std::make_unique<Recorder>(std::move(source_), output.record);
  if (!output.annotate.empty()) sinks_.push_back(std::make_unique<Annotator>(output.annotate, *file));
  if (!output.csv.empty()) {
    sinks_.push_back(open_at_first_report(
        [&output] { return std::make_unique<PowerCsv>(output.csv, output.presentation); }));
  }
}

void Scan::run(ScanObserver observer, const std::stop_token& stop,
               const std::function<void(const std::string&)>& print) {
  const auto each_sink = [this](const std::function<void(Sink&)>& visit) {
    for (const auto& sink : sinks_) visit(*sink);
    for (const auto& sink : guests_) visit(*sink);
  };
  const auto tell = [&](const std::string& lines) {
    for (const Alert& alert : watch_->take_alerts()) each_sink([&](Sink& sink) { sink.alert(alert); });
    if (print && !lines.empty()) print(lines);
  };
  const auto store_emitters = [&] {
    each_sink([changed = watch_->take_changed()](Sink& sink) { sink.update(changed); });
  };
  observer.report = [&, show = std::move(observer.report)](Report& report) {
    for (const Band band : settings_.plan.ignored) ignore_band(band, report);
    label_report(channels_, report);
    const std::string alerts = watch_->pass(report);
    store_emitters();
    each_sink([&](Sink& sink) { sink.write(report); });
    show(report);
    tell(alerts);
  };
  if (watch_->wanted()) {
    observer.emission = [&](Emission& emission) {
      const std::string lines = watch_->hear(emission);
      each_sink([&](Sink& sink) { sink.note(emission); });
      tell(lines);
    };
  }
  const auto finish = [&] {
    store_emitters();
    watch_->finish();
    each_sink(&Sink::finish);
    if (uplink_ != nullptr) uplink_->deliver_rest();
  };
  if (uplink_ != nullptr) uplink_->start(*history_, settings_.output.db);
  try {
    if (source_) run_scan(*source_, make_backend(settings_.engine), settings_.plan, observer, stop);
    if (log_) scan_power_log(*log_, settings_.plan, observer, stop);
  } catch (const ClosedPipe&) {
    finish();
    throw;
  }
  finish();
  // A script must learn that a file has to be scanned again. What a radio heard cannot be.
  if (history_ != nullptr && history_->lost() > 0 &&
      parse_source_name(settings_.source.name).kind == SourceKind::file)
    throw Error("{}: is not all in the history; scan it again when there is room", settings_.source.name);
}

}  // namespace mpsense

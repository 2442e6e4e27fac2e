#include "app/sensor/sensor.h"

#include "app/sensor/backends.h"
#include "app/sensor/bearings.h"
#include "app/sensor/power_logs.h"
#include "core/base/error.h"
#include "core/dsp/statistics.h"
#include "core/formats/level_table.h"
#include "core/scan/ignored_bands.h"
#include "core/scan/log_scan.h"
#include "core/scan/noise_reference.h"
#include "core/scan/pipeline.h"
#include "core/sensing/signatures/catalogue.h"
#include "core/sources/recording/sigmf.h"

namespace mpsense {
namespace {

/// A radio that was not told where to listen covers the channels of the plan.
void imply_band(SensorSettings& settings) {
  std::vector<Band>& bands = settings.plan.bands;
  if (!parse_source_name(settings.source.name).radio() || settings.source.hints.center_hz || !bands.empty())
    return;
  for (const Channel& channel : settings.plan.channels) bands.push_back(channel.band);
  bands = unite(bands);
}

/// Reads the calibration table at the radio's gain. --gain states that of a recording that does not.
void settle_calibration(SensorSettings& settings, const StreamInfo& info, const LogFacts& log) {
  Presentation own = info.levels;
  if (log.dbm_offset_db) own = {.curve = {{0, *log.dbm_offset_db}}, .origin = "the log's own levels"};
  std::vector<Band> bands = settings.plan.bands;
  if (bands.empty()) {
    for (const double center_hz : info.centers_hz) bands.push_back(info.usable_at(center_hz));
  }
  // A log of spectra does not say what it spans until it has been read.
  Band hull = bands.empty() ? Band{-HUGE_VAL, HUGE_VAL} : bands[0];
  for (const Band band : bands) hull = hull.hull(band);
  load_level_table(settings.presentation, info.gain ? info.gain->db : settings.source.radio.gain_db, hull, own);
  // A chip's frames have a length of their own.
  if (!info.centers_hz.empty() && settings.engine.backend != Backend::ic)
    settings.presentation.rbw_hz = Looks{}.noise_bins() * info.rate_hz / double(settings.plan.bins);
}

/// A log that is in dBm, or in a unit that converts to it, is shown in dBm alone.
void show_own_dbm(Presentation& presentation, const LogFacts& log) {
  if (log.dbm_offset_db) presentation.curve = presentation.receiver_curve();
}

}  // namespace

Sensor::Sensor(SensorSettings settings, const std::stop_token& stop, std::unique_ptr<Source> given)
    : settings_(std::move(settings)) {
  settings_.plan.channels = load_plan(settings_.channel_plan);
  if (!given) imply_band(settings_);
  settings_.source.radio.power_reference =
      settings_.presentation.table_path.empty() && !settings_.presentation.calibration_db;
  open_input(stop, std::move(given));
  UnusedOptions unused(settings_.options);
  unused.look_at(settings_, traits_);
  unused.warn();
  unused_ = unused.list();
  settle_calibration(settings_, info_, traits_.log);
  show_own_dbm(settings_.presentation, traits_.log);
  if (const auto level = settings_.threshold)
    settings_.plan.threshold_dbfs = settings_.presentation.limit_of(*level, "--threshold");
  if (const auto level = settings_.free_below)
    settings_.plan.free_below_dbfs = settings_.presentation.limit_of(*level, "--free-below");
  const AntennaSettings& antenna = settings_.presentation.asked_antenna;
  for (const std::string& input :
       {antenna.factor, antenna.gain, antenna.cable_loss, settings_.channel_plan, settings_.engine.ic.profile,
        settings_.engine.ic.calibration, settings_.presentation.table_path}) {
    if (std::filesystem::is_regular_file(input)) files_.emplace_back(input);
  }
  if (source_) prepare_detection();
  settings_.plan.ignored = ignored_bands(settings_.ignore, files_);
}

void Sensor::open_input(const std::stop_token& stop, std::unique_ptr<Source> given) {
  const std::string& name = settings_.source.name;
  std::optional<InputStream> input;
  if (!given && parse_source_name(name).kind == SourceKind::file && !is_sigmf(name)) input.emplace(name, stop);
  if (auto log = input ? find_power_log(*input, name, stop) : std::nullopt) {
    open_log(std::move(*log));
    return;
  }
  OpenedSource opened =
      open_samples(settings_.source, settings_.plan, stop, std::move(input), std::move(given));
  source_ = std::move(opened.source);
  info_ = source_->info();
  traits_ = opened.traits;
  files_ = std::move(opened.inputs);
  hold_device_ = std::move(opened.hold_device);
}

void Sensor::open_log(LogInput input) {
  const std::string& name = settings_.source.name;
  if (!settings_.noise_reference.empty() || settings_.plan.mode != Mode::sweep ||
      settings_.plan.bearings.wanted)
    throw UsageError("{}: holds spectra, not samples, so --noise-reference, --mode and --bearing do not apply",
                     name);
  LogHints hints = settings_.source.log_hints;
  hints.frequency_offset_hz = settings_.source.frequency_offset_hz;
  log_.emplace(std::move(input), hints);
  traits_ = {.form = SourceForm::log, .piped = log_->input().live, .log = log_->facts()};
  files_ = {name};
  info_.name = files_[0].filename();
}

void Sensor::prepare_detection() {
  ScanPlan& plan = settings_.plan;
  plan.signatures.standards = choose_standards(settings_.signatures);
  plan.signatures.enabled = plan.signatures.standards.has_value();
  if (settings_.engine.backend == Backend::ic) plan.device_sweeps = settings_.engine.ic.sweeps;
  prepare_bearings(plan, info_);
  if (!plan.bearings.calibration.empty()) files_.emplace_back(plan.bearings.calibration);
  if (settings_.noise_reference.empty()) return;
  NoiseReference reference =
      read_noise_reference(settings_.noise_reference, info_, plan, make_backend(settings_.engine));
  plan.noise_reference = std::move(reference.survey);
  std::ranges::move(reference.files, std::back_inserter(files_));
}

void Sensor::run(const ScanObserver& observer, const std::stop_token& stop) {
  if (source_) run_scan(*source_, make_backend(settings_.engine), settings_.plan, observer, stop);
  if (log_) scan_power_log(*log_, settings_.plan, observer, stop);
}

}  // namespace mpsense

#include "app/sensor/unused_options.h"

#include <algorithm>
#include <array>

#include "core/base/log.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

std::string on_source(SourceForm form) {
  constexpr std::array names{"a recording", "a scene", "a radio", "samples that the caller gives",
                             "a log of spectra"};
  return std::string("on ") + names.at(size_t(form));
}

void note_mp_options(UnusedOptions& unused, bool used, const std::string& why, const EngineSettings& engine) {
  const EngineSettings usual;
  unused.unless(used, why,
                {{"law", engine.law != usual.law},
                 {"gamma", engine.gamma.has_value()},
                 {"drive", engine.drive.has_value()},
                 {"solver", engine.solver != usual.solver}});
}

void note_ic_options(UnusedOptions& unused, bool used, const std::string& why, const IcSettings& ic) {
  const IcSettings usual;
  unused.unless(used, why,
                {{"ic", ic.device != usual.device},
                 {"ic-profile", ic.profile != usual.profile},
                 {"ic-calibration", !ic.calibration.empty()},
                 {"ic-length", ic.length != usual.length},
                 {"ic-sweeps", ic.sweeps != usual.sweeps},
                 {"ic-sink", ic.sink_ohms.has_value()},
                 {"ic-compute-time", ic.compute_time_s.has_value()},
                 {"ic-sample-clock", ic.sample_clock_hz.has_value()},
                 {"ic-spi-speed", ic.spi_speed_hz.has_value()},
                 {"ic-trace", ic.trace}});
}

}  // namespace

void UnusedOptions::unless(bool used, const std::string& why, std::initializer_list<Setting> settings) {
  if (used) return;
  for (const auto& [name, changed] : settings) {
    const bool known = use_.callers.contains(name) || std::ranges::count(list_, name, &UnusedOption::name) > 0;
    if (!known && (changed || use_.given.contains(name))) list_.push_back({std::string(name), why});
  }
}

void UnusedOptions::warn() const {
  for (auto first = list_.begin(); first != list_.end();) {
    std::vector<std::string> names;
    const std::string& why = first->why;
    for (; first != list_.end() && first->why == why; ++first) names.push_back("--" + first->name);
    log_warning("{} {} no effect {}", join(names, ", "), names.size() == 1 ? "has" : "have", why);
  }
}

void UnusedOptions::look_at(const SourceSettings& settings, const SourceTraits& source) {
  const RecordingHints& hints = settings.hints;
  const RadioSettings& radio = settings.radio;
  const LogHints& log = settings.log_hints;
  const SourceForm form = source.form;
  const std::string on = on_source(form);
  const std::string use_offset = on + "; for a converter, give --frequency-offset";
  unless(form != SourceForm::log, use_offset, {{"center", hints.center_hz.has_value()}});
  unless(form == SourceForm::radio, use_offset, {{"lo-offset", radio.lo_offset_hz.has_value()}});
  unless(form != SourceForm::log, on, {{"rate", hints.rate_hz.has_value()}});
  unless(form == SourceForm::recording || form == SourceForm::given, on,
         {{"format", hints.format.has_value()}});
  unless(form == SourceForm::recording, on, {{"no-format-check", settings.no_format_check}});
  unless(form == SourceForm::recording || form == SourceForm::radio, on, {{"channel", hints.channel != 0}});
  unless(form != SourceForm::scene && form != SourceForm::log, on, {{"swap-iq", hints.swap_iq}});
  unless(form == SourceForm::radio, on,
         {{"gain", radio.gain_db.has_value()},
          {"setting", !radio.driver.empty()},
          {"antenna", !radio.antenna.empty()},
          {"bandwidth", radio.bandwidth_hz.has_value()},
          {"subdevice", !radio.subdevice.empty()},
          {"clock-source", !radio.clock_source.empty()},
          {"time-source", !radio.time_source.empty()},
          {"wire-format", !radio.wire_format.empty()},
          {"ppm", radio.ppm != 0},
          {"settle", radio.settle_s.has_value()}});
  unless(form == SourceForm::log, on, {{"level-unit", log.level_unit != LevelUnit::automatic}});
  unless(source.log.table, form == SourceForm::log ? "on this log, whose frequencies have a fixed unit" : on,
         {{"frequency-unit", log.unit != FrequencyUnit::automatic}});
  unless(
      source.log.written_dates, form == SourceForm::log ? "on this log, which has no written dates" : on,
      {{"date-order", log.date_order != DateOrder::automatic}, {"time-zone", log.zone != LogZone::automatic}});
  // Only a radio knows whether it is a virtual one, which can be fast.
  unless(form == SourceForm::scene || form == SourceForm::radio || source.piped,
         on + ", which is never waited for", {{"fast", settings.fast}});
  unless(!source.real, "on real samples", {{"swap-iq", hints.swap_iq}});
}

void UnusedOptions::look_at(const EngineSettings& settings) {
  note_mp_options(*this, settings.backend == Backend::mp, "without --backend mp", settings);
  note_ic_options(*this, settings.backend == Backend::ic, "without --backend ic", settings.ic);
}

void UnusedOptions::look_at(const SensorSettings& settings, const SourceTraits& source) {
  const SensorSettings usual;
  const ScanPlan& plan = settings.plan;
  // A source that does not know its gain is told it for a calibration table, or for the caller's records.
  if (source.knows_gain) {
    use_.callers.erase("gain");
  } else if (!settings.presentation.table_path.empty()) {
    use_.callers.insert("gain");
  }
  look_at(settings.source, source);

  const bool samples = source.form != SourceForm::log;
  const std::string on = on_source(source.form);
  const Setting signature_rate{"signature-rate", plan.signatures.samples_a_second.has_value()};
  const Setting threads{"threads", plan.threads != 0};
  unless(samples, on,
         {{"bins", plan.bins != usual.plan.bins},
          {"overlap", plan.overlap != usual.plan.overlap},
          {"signatures", settings.signatures != usual.signatures},
          signature_rate,
          {"template", !plan.templates.files.empty()},
          {"pulses", plan.pulses != usual.plan.pulses},
          {"passband", plan.passband.has_value()},
          threads,
          {"mode", plan.mode != usual.plan.mode},
          {"backend", settings.engine.backend != usual.engine.backend}});
  note_mp_options(*this, samples, on, settings.engine);
  note_ic_options(*this, samples, on, settings.engine.ic);
  look_at(settings.engine);
  unless(plan.mode != Mode::sweep, samples ? "with --mode sweep" : on,
         {{"measurements", plan.compressive.measurements != usual.plan.compressive.measurements},
          {"sparsity", plan.compressive.sparsity != usual.plan.compressive.sparsity},
          {"seed", plan.compressive.seed != usual.plan.compressive.seed}});
  unless(samples && !plan.templates.files.empty(), samples ? "without --template" : on,
         {{"template-offset", plan.templates.offset_hz || plan.templates.ppm != usual.plan.templates.ppm}});
  unless(plan.bearings.wanted, samples ? "without --bearing" : on,
         {{"antenna-spacing", plan.bearings.spacing_m.has_value()},
          {"bearing-calibration", !plan.bearings.calibration.empty()}});
  unless(lower(trim(settings.signatures)) != "off", "with --signatures off", {signature_rate});
  unless(settings.engine.backend != Backend::ic, "with --backend ic", {signature_rate, threads});
  unless(!source.log.table, "on a single scan",
         {{"interval", plan.interval_s != usual.plan.interval_s}, {"duration", plan.duration_s.has_value()}});
}

}  // namespace mpsense

#include "app/api/conversions.h"

#include <cmath>

#include "app/api/boundary.h"
#include "core/availability/answer.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/formats/report_json.h"
#include "core/model/match.h"

namespace mpsense {
namespace {

constexpr double farthest_hz = 1e12;

std::optional<double> if_given(std::string_view option, std::optional<double> value, double lo, double hi) {
  return value ? std::optional(within(option, *value, lo, hi)) : std::nullopt;
}

SourceSettings own_source(const v1::Source& source) {
  const std::optional<SampleFormat> format = find_format(source.format);
  if (!format && !source.format.empty())
    throw UsageError("--format: '{}' is not a sample format; try cf32, cs16, cs8 or cu8",
                     excerpt(source.format));
  return {.name = source.name,
          .hints = {.format = format,
                    .rate_hz = if_given("rate", source.rate_hz, 1, farthest_hz),
                    .center_hz = if_given("center", source.center_hz, -farthest_hz, farthest_hz),
                    .channel = source.channel},
          .radio = {.gain_db = if_given("gain", source.gain_db, -100, 200), .antenna = source.antenna}};
}

ScanPlan own_plan(const v1::ScanConfig& config) {
  ScanPlan plan;
  for (const v1::Band& band : config.bands) plan.bands.push_back(own_band("band", band));
  plan.interval_s = within("interval", config.interval_s, 1e-9, 1e9);
  plan.duration_s = if_given("duration", config.duration_s, 1e-9, 1e9);
  plan.bins = size_t(within("bins", double(config.bins), 64, 65536));
  plan.overlap = within("overlap", config.overlap, 0, 0.95);
  plan.pfa = within("pfa", config.pfa, 1e-15, 0.5);
  plan.threshold_dbfs = if_given("threshold", config.threshold_dbfs, -250, 250);
  plan.free_below_dbfs = if_given("free-below", config.free_below_dbfs, -250, 250);
  plan.mode = Mode(one_of("mode", config.mode, {"sweep", "compressive", "auto"}));
  plan.threads = size_t(within("threads", double(config.threads), 0, 64));
  plan.templates.files = config.templates;
  return plan;
}

}  // namespace

Band own_band(std::string_view option, const v1::Band& band) {
  const Band own{within(option, band.lo_hz, -farthest_hz, farthest_hz),
                 within(option, band.hi_hz, -farthest_hz, farthest_hz)};
  if (own.empty()) throw UsageError("--{}: {:g} Hz is not above {:g} Hz", option, own.hi_hz, own.lo_hz);
  return own;
}

EngineSettings own_settings(const v1::Engine& engine) {
  return {.backend = Backend(one_of("backend", engine.backend, {"mp", "fft", "ic"})),
          .law = Law(one_of("law", engine.law, {"exp", "square", "relu"})),
          .gamma = if_given("gamma", engine.gamma, 1e-6, 1e6),
          .drive = if_given("drive", engine.drive, 1e-4, 100),
          .ic = {.device = engine.ic, .calibration = engine.ic_calibration}};
}

SensorSettings own_settings(const v1::Source& source, const v1::ScanConfig& config) {
  std::vector<std::string> ignored;
  for (const v1::Band& band : config.ignore) {
    const Band own = own_band("ignore", band);
    ignored.push_back(fmt::format("{}:{}", typed_hz(own.lo_hz), typed_hz(own.hi_hz)));
  }
  return {.source = own_source(source),
          .plan = own_plan(config),
          .signatures = config.signatures,
          .noise_reference = config.noise_reference,
          .engine = own_settings(config.engine),
          .channel_plan = config.plan,
          .ignore = join(ignored, ";"),
          .rule = config.rule,
          .stay_off_s = if_given("stay-off", config.stay_off_s, 0, 1e9),
          .presentation = {if_given("calibration-db", config.calibration_db, -300, 300),
                           config.calibration,
                           {"", config.antenna_factor, config.antenna_gain, config.cable_loss}}};
}

v1::Band public_band(Band band) {
  return {band.lo_hz, band.hi_hz};
}

v1::Spectrum public_spectrum(const Report& report) {
  const auto level = [](float power) { return power > 0 ? float(to_db(power)) : NAN; };
  v1::Spectrum spectrum;
  for (const Survey& survey : report.surveys) {
    spectrum.rbw_hz = survey.noise_bins * survey.bin_hz;
    for (size_t k = 0; k < survey.bins.size(); ++k) {
      const Bin& bin = survey.bins[k];
      spectrum.hz.push_back(survey.hz(k));
      spectrum.power_dbfs.push_back(level(bin.mean));
      spectrum.floor_dbfs.push_back(level(bin.floor));
      spectrum.threshold_dbfs.push_back(level(bin.threshold));
    }
  }
  return spectrum;
}

v1::Report public_report(const Report& report, const Presentation& presentation) {
  v1::Report shown{public_band(report.span), report.utc,  report.offset_s, report.duration_s,
                   report.coverage,          report.gaps, report.fault};
  for (const Signal& signal : report.occupied) {
    shown.occupied.push_back({public_band(signal.band), signal.center_hz, signal.bandwidth_hz,
                              signal.power_dbfs, signal.snr_db, signal.duty, signal.standard, signal.label});
  }
  for (const Hole& hole : report.holes) {
    shown.holes.push_back({public_band(hole.band),
                           hole.sensitivity_dbfs,
                           hole.wideband_snr_db,
                           {},
                           hole.label,
                           hole.signatures_age_s,
                           hole.shortest_burst_s});
    for (const auto& [standard, snr_db] : hole.signatures) shown.holes.back().signatures[standard] = snr_db;
  }
  for (const Unknown& unknown : report.unknown)
    shown.unknown.push_back({public_band(unknown.band), std::string(state_name(unknown.reason))});
  shown.spectrum = public_spectrum(report);
  shown.json = dump(report_object(report, presentation));
  return shown;
}

v1::Match public_match(const TemplateMatch& match) {
  return {public_band(match.band), match.template_name, match.utc,   match.offset_s,
          match.center_hz,         match.power_dbfs,    match.snr_db};
}

v1::Availability public_answer(const AvailabilityAnswer& answer) {
  return {public_band(answer.band),
          answer.available(),
          std::string(answer.refusal ? refusal_name(*answer.refusal) : ""),
          in_public_words(answer.detail),
          answer.age_s,
          answer.free_s,
          answer.wait_s};
}

v1::Emission public_emission(const Emission& emission) {
  return {public_band(emission.band),
          emission.utc,
          emission.offset_s,
          emission.duration_s,
          emission.center_hz,
          emission.bandwidth_hz,
          emission.power_dbfs,
          emission.snr_db,
          emission.open,
          std::string(emission.modulation ? emission.modulation->name() : ""),
          emission.modulation ? emission.modulation->symbol_rate_hz : 0};
}

}  // namespace mpsense

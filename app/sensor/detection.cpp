#include "app/sensor/detection.h"

#include "app/sensor/backends.h"
#include "app/sensor/bearings.h"
#include "core/base/resources.h"
#include "core/base/units.h"
#include "core/scan/pipeline.h"
#include "core/sensing/recognition.h"
#include "core/sources/recording/file_source.h"

namespace mpsense {
namespace {

using Paths = std::vector<std::filesystem::path>;

Paths read_noise_reference(Settings& settings, const StreamInfo& info) {
  // What the file says of itself comes first. A bare one is taken to be like the source.
  RecordingHints hints{.center_hz = 0};
  std::unique_ptr<FileSource> reference;
  try {
    reference = std::make_unique<FileSource>(settings.noise_reference, hints);
  } catch (const MissingFacts&) {
    hints.rate_hz = info.rate_hz;
    if (!find_format(std::filesystem::path(settings.noise_reference).extension().string().erase(0, 1)))
      hints.format = info.format;
    reference = std::make_unique<FileSource>(settings.noise_reference, hints);
  }
  if (reference->info().centers_hz.size() > 1 || !reference->info().bands.empty()) {
    throw UsageError("{}: a noise reference must hold one whole tuning; record it with --center and --rate",
                     settings.noise_reference);
  }
  ScanPlan& plan = settings.plan;
  const ScanPlan whole{.bins = plan.bins,
                       .overlap = plan.overlap,
                       .interval_s = 1e6,
                       .passband = plan.passband,
                       .signatures = {.enabled = false}};
  const auto keep = [&](Report& report) {
    if (report.surveys.empty() || report.clipped > 0.01)
      throw Error("{}: is clipped, so it is no noise reference", settings.noise_reference);
    plan.noise_reference = report.surveys[0];
  };
  run_scan(*reference, make_backend(settings.engine), whole, {keep});
  return reference->recording().paths;
}

Option passband_option(std::optional<Band>& passband) {
  const auto set = [&passband](std::string_view text) {
    if (trim(text).empty()) {
      passband.reset();
    } else if (text.find(':') != std::string_view::npos) {
      passband = parse_band(text);
    } else {
      const double width_hz = Range{Unit::hz, 1e-3, 1e12}.read(text);
      passband = Band{-width_hz / 2, width_hz / 2};
    }
  };
  const auto get = [&passband] {
    return passband ? typed_hz(passband->lo_hz) + ':' + typed_hz(passband->hi_hz) : "";
  };
  return {"passband", "WIDTH|LO:HI", "What a recording's filter passes, around its centre", set, get};
}

/// A standard that is named is searched for outside its own bands too.
void choose_standards(std::string_view names, SignatureSettings& settings) {
  settings.standards.clear();
  const auto asked = split(names, ",;");
  settings.enabled = !(asked.size() == 1 && lower(asked[0]) == "off");
  if (!settings.enabled) return;
  const auto asks_for = [&](std::string_view name) {
    return std::ranges::any_of(asked, [&](std::string_view word) { return lower(word) == name; });
  };
  std::vector<std::string> known{"auto", std::string(blind_standard)};
  for (Standard& standard : shipped_standards()) {
    known.push_back(standard.name);
    standard.anywhere = asks_for(standard.name) || asks_for(standard.family);
    if (standard.anywhere || asked.empty() || asks_for("auto"))
      settings.standards.push_back(std::move(standard));
  }
  for (const std::string_view word : asked) {
    if (std::ranges::count(known, lower(word)) > 0) continue;
    if (!std::filesystem::is_regular_file(word))
      throw UsageError("--signatures: '{}' is not a file, nor one of {}; off must stand alone", excerpt(word),
                       join(known, ", "));
    Standard own = read_standard(word);
    own.anywhere = true;
    std::erase_if(settings.standards, [&](const Standard& standard) { return standard.name == own.name; });
    settings.standards.push_back(std::move(own));
  }
}

}  // namespace

Options detection_options(Settings& settings) {
  ScanPlan& plan = settings.plan;
  Options options{
      bands_option(plan.bands),
      number_option("interval", "S", "Sample time that each report covers, such as 0.1 or 5m", time_range,
                    plan.interval_s),
      number_option("duration", "S", "Stop after this much sample time", time_range, plan.duration_s),
      count_option("bins", "Samples in a frame, and so frequency bins", 64, 65536, plan.bins),
      number_option("overlap", "FRACTION", "Overlap of frames; below 0.5 a short pulse can be missed",
                    {Unit::plain, 0, 0.95}, plan.overlap),
      number_option("pfa", "P", "Chance that noise alone puts a signal in a report", {Unit::plain, 1e-15, 0.5},
                    plan.pfa),
      number_option("threshold", "DBFS", "A fixed level for each bin, in place of the noise floor's",
                    {Unit::plain, -250, 250}, plan.threshold_dbfs),
      number_option("free-below", "DBFS", "Offer a hole only where a tone of this level would have shown",
                    {Unit::plain, -250, 250}, plan.free_below_dbfs),
      text_option("signatures", "auto|off|NAME,...",
                  "Standards to search for under the noise; a NAME may be a TOML file", settings.signatures),
      number_option("signature-rate", "HZ", "The most samples a second that are searched for standards",
                    {Unit::hz, 1e4, 1e12}, plan.signatures.samples_a_second),
      passband_option(plan.passband),
      text_option("noise-reference", "FILE", "A capture with the antenna terminated, at the same rate and gain",
                  settings.noise_reference),
      count_option("threads", "Engine threads; 0 is one on each core, up to four", 0, 64, plan.threads)};
  std::ranges::move(bearing_options(plan.bearings), std::back_inserter(options));
  return options;
}

Paths prepare_detection(Settings& settings, const StreamInfo& info) {
  choose_standards(settings.signatures, settings.plan.signatures);
  prepare_bearings(settings.plan, info);
  Paths files = settings.noise_reference.empty() ? Paths() : read_noise_reference(settings, info);
  if (const std::string& name = settings.plan.bearings.calibration; !name.empty()) files.emplace_back(name);
  return files;
}

}  // namespace mpsense

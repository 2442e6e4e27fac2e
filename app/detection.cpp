#include "app/detection.h"

#include "app/backends.h"
#include "core/capture/recording/file_source.h"
#include "core/pipeline/pipeline.h"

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
  const ScanPlan whole{.bins = plan.bins, .overlap = plan.overlap, .interval_s = 1e6};
  const auto keep = [&](Report& report) {
    if (report.surveys.empty() || report.clipped > 0.01)
      throw Error("{}: is clipped, so it is no noise reference", settings.noise_reference);
    plan.noise_reference = report.surveys[0];
  };
  run_scan(*reference, make_backend(settings.engine), whole, {keep});
  return reference->recording().paths;
}

}  // namespace

Options detection_options(Settings& settings) {
  ScanPlan& plan = settings.plan;
  return {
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
      text_option("noise-reference", "FILE", "A capture with the antenna terminated, at the same rate and gain",
                  settings.noise_reference),
      count_option("threads", "Engine threads; 0 is one on each core, up to four", 0, 64, plan.threads)};
}

Paths prepare_detection(Settings& settings, const StreamInfo& info) {
  return settings.noise_reference.empty() ? Paths() : read_noise_reference(settings, info);
}

}  // namespace mpsense

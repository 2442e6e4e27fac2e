#include "core/scan/noise_reference.h"

#include "core/base/error.h"
#include "core/scan/pipeline.h"
#include "core/sources/recording/file_source.h"

namespace mpsense {

NoiseReference read_noise_reference(const std::string& path, const StreamInfo& info, const ScanPlan& plan,
                                    const CorrelatorFactory& make_correlator) {
  // What the file says of itself comes first. A bare one is taken to be like the source.
  RecordingHints hints{.center_hz = 0};
  std::unique_ptr<FileSource> reference;
  try {
    reference = std::make_unique<FileSource>(path, hints);
  } catch (const MissingFacts&) {
    hints.rate_hz = info.rate_hz;
    if (!find_format(std::filesystem::path(path).extension().string().erase(0, 1))) hints.format = info.format;
    reference = std::make_unique<FileSource>(path, hints);
  }
  if (reference->info().centers_hz.size() > 1 || !reference->info().bands.empty()) {
    throw UsageError("{}: a noise reference must hold one whole tuning; record it with --center and --rate",
                     path);
  }
  const ScanPlan whole{.bins = plan.bins,
                       .overlap = plan.overlap,
                       .interval_s = 1e6,
                       .passband = plan.passband,
                       .signatures = {.enabled = false}};
  NoiseReference read{.files = reference->recording().paths};
  const auto keep = [&](Report& report) {
    if (report.surveys.empty() || report.clipped > 0.01)
      throw Error("{}: is clipped, so it is no noise reference", path);
    read.survey = report.surveys[0];
  };
  run_scan(*reference, make_correlator, whole, {keep});
  return read;
}

}  // namespace mpsense

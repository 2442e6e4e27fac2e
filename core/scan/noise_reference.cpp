#include "core/scan/noise_reference.h"

#include <cmath>

#include "core/base/error.h"
#include "core/scan/pipeline.h"
#include "core/sources/recording/file_source.h"

namespace mpsense {
namespace {

/// These give even the narrowest bins to a tenth of a decibel, and a stream with no end is read no further.
constexpr double most_reference_samples = 1U << 26U;
/// The margin that is kept for a receiver's drift covers this much.
constexpr double same_gain_db = 0.25;

}  // namespace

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
  if (const auto own = reference->info().gain;
      own && info.gain && std::abs(own->db - info.gain->db) > same_gain_db) {
    throw UsageError(
        "{}: was recorded at a gain of {:g} dB, so it proves nothing at {:g} dB; record it again at that gain",
        path, own->db, info.gain->db);
  }
  const double longest_s = most_reference_samples / reference->info().rate_hz;
  const ScanPlan whole{.bins = plan.bins,
                       .overlap = plan.overlap,
                       .interval_s = 2 * longest_s,
                       .duration_s = longest_s,
                       .passband = plan.passband,
                       .signatures = {.enabled = false}};
  NoiseReference read{.files = reference->recording().paths};
  const auto keep = [&](Report& report) {
    if (report.surveys.empty() || report.clipped > 0.01)
      throw Error("{}: is clipped, so it is no noise reference", path);
    if (std::ranges::count(report.unknown, State::corrupt, &Unknown::reason) > 0)
      throw Error("{}: its samples are not what they claim to be, so it is no noise reference", path);
    read.survey = report.surveys[0];
  };
  run_scan(*reference, make_correlator, whole, {keep});
  return read;
}

}  // namespace mpsense

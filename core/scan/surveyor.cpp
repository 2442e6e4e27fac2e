#include "core/scan/surveyor.h"

#include "core/base/error.h"
#include "core/base/units.h"
#include "core/sensing/emissions/parting.h"

namespace mpsense {
namespace {

/// Receivers are flat to 3 dB, so a floor twice as far above the noise outside a decimated band is a signal
/// that fills the band.
constexpr float flatness = 2;

}  // namespace

Surveyor::Surveyor(const Source& source, const StreamInfo& info, const ScanPlan& plan,
                   const SignaturePlans& signatures, FrameShape shape)
    : source_(source),
      info_(info),
      plan_(plan),
      signatures_(signatures),
      detection_{.looks = {shape, plan.overlap},
                 .rate_hz = info.rate_hz,
                 .pfa = plan.pfa * (1 - standards_pfa_share - blind_pfa_share) / double(info.centers_hz.size()),
                 .threshold_dbfs = plan.threshold_dbfs,
                 .free_below_dbfs = plan.free_below_dbfs,
                 .sample_step = info.format.step(),
                 .receiver = info.receiver} {
  const Survey grid = blank_survey(detection_, 0);
  const auto& reference = plan.noise_reference;
  if (reference &&
      (reference->bins.size() != grid.bins.size() || std::abs(reference->bin_hz / grid.bin_hz - 1) > 1e-3)) {
    throw UsageError(
        "the noise reference has bins of {}, and the source of {}; record it at the same sample rate",
        format_hz(reference->bin_hz, 6), format_hz(grid.bin_hz, 6));
  }
}

Surveyor::Tuning& Surveyor::tuning_at(double center_hz) {
  if (const auto known = tunings_.find(center_hz); known != tunings_.end()) return known->second;
  Tuning tuning{Detector(detection_)};
  if (const SearchPlan* search = signatures_.of(center_hz)) {
    tuning.evidence = std::make_unique<Evidence>(*search, signatures_.standards_pfa(),
                                                 center_hz + info_.receiver.dc_offset_hz.value_or(0));
  }
  return tunings_.emplace(center_hz, std::move(tuning)).first->second;
}

void Surveyor::add(const Job& job, Findings&& findings) {
  if (job.starts.empty() && findings.glimpses.empty()) return;
  Tuning& tuning = tuning_at(job.center_hz);
  for (Glimpse& glimpse : findings.glimpses) tuning.evidence->add(std::move(glimpse));
  if (job.starts.empty()) return;
  tuning.exposure.merge(std::move(findings.exposure));
  tuning.sparse.merge(std::move(findings.sparse));
  correlations_ += findings.correlations;
  tuning.observed_s += findings.observed_share * double(job.time.end - job.time.begin) / info_.rate_hz;
  if (std::exchange(last_center_hz_, job.center_hz) != job.center_hz) {
    revisit_s_ = std::max(revisit_s_,
                          double(job.time.begin - tuning.last_visit.value_or(job.time.begin)) / info_.rate_hz);
    tuning.last_visit = job.time.begin;
  }
}

bool Surveyor::empty() const {
  return std::ranges::all_of(tunings_, [](const auto& entry) { return entry.second.exposure.frames == 0; });
}

Survey Surveyor::survey(Tuning& tuning, double center_hz) const {
  const auto& reference = plan_.noise_reference;
  if (tuning.sparse.frames > 0) {
    Survey recovered = survey_sparse(tuning.sparse, detection_, center_hz, reference);
    blank_if_clipped(tuning.exposure, recovered.bins);
    return recovered;
  }
  if (reference) return tuning.detector.detect_against(tuning.exposure, center_hz, *reference, true);
  Survey own = tuning.detector.detect(tuning.exposure, center_hz);
  const auto outer = float(source_.outer_noise().value_or(0) * own.noise_bins * own.bin_hz);
  if (outer == 0 || own.noise() < flatness * flatness * outer) return own;
  std::ranges::fill(own.bins, Bin{.state = State::hole, .floor = flatness * outer});
  return tuning.detector.detect_against(tuning.exposure, center_hz, own, false);
}

Survey Surveyor::preview(double center_hz) {
  Tuning copy{.detector = Detector(detection_), .exposure = tuning_at(center_hz).exposure};
  Survey so_far = survey(copy, center_hz);
  part_signals(copy.exposure, detection_, so_far);
  return so_far;
}

/// A signal that fills a hop looks like its floor, so the true floor is handed on from hop to hop, both ways.
void Surveyor::lend_floors(std::vector<Hop>& hops) {
  const auto lend = [&](const Hop& from, Hop& to) {
    if (!filled_by_signal(to, from)) return;
    const Tuning& tuning = tunings_.at(to.center_hz);
    to.survey = tuning.detector.detect_against(tuning.exposure, to.center_hz, from.survey, false);
  };
  for (size_t i = 1; i < hops.size(); ++i) lend(hops[i - 1], hops[i]);
  for (size_t i = hops.size(); i > 1; --i) lend(hops[i - 1], hops[i - 2]);
}

std::vector<Hop> Surveyor::survey_hops(Report& report) {
  double energy = 0;
  double unexplained = 0;
  double frames = 0;
  std::vector<Hop> hops;
  for (auto& [center, tuning] : tunings_) {
    if (tuning.exposure.frames == 0) continue;
    energy += tuning.sparse.energy;
    unexplained += tuning.sparse.unexplained;
    hops.push_back({survey(tuning, center), center, info_.band_at(center), info_.usable_at(center),
                    center + info_.receiver.dc_offset_hz.value_or(0), tuning.observed_s});
    if (tuning.evidence)
      hops.back().signatures = tuning.evidence->conclude(report.offset_s + report.duration_s);
    frames += double(tuning.exposure.frames);
    report.clipped += double(tuning.exposure.clipped_frames);
  }
  report.clipped /= std::max(frames, 1.0);
  report.revisit_s = std::exchange(revisit_s_, 0);
  report.effort = {energy > 0, energy > 0 ? unexplained / energy : 0, std::exchange(correlations_, 0),
                   uint64_t(frames) * 2 * detection_.looks.shape.samples};
  if (!report.effort.compressive) {
    lend_floors(hops);
    for (Hop& hop : hops) part_signals(tunings_.at(hop.center_hz).exposure, detection_, hop.survey);
  }
  for (auto& [center, tuning] : tunings_) {
    tuning.exposure = {};
    tuning.sparse = {};
    tuning.observed_s = 0;
  }
  return hops;
}

}  // namespace mpsense

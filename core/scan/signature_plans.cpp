#include "core/scan/signature_plans.h"

#include "core/sensing/signatures/catalogue.h"

namespace mpsense {
namespace {

/// DVB-T2 and ATSC 3.0 move their timing a few times a second, so a longer look gains them nothing.
constexpr double longest_look_s = 0.125;
/// A slow stream gets longer looks, for its longer symbols. A fast one gets shorter ones, which bounds the
/// memory, and the time for which one look holds up a display.
constexpr double least_look_samples = 1U << 17U;
constexpr double most_look_samples = 1U << 21U;

}  // namespace

SignaturePlans::SignaturePlans(const StreamInfo& info, const ScanPlan& plan, std::span<const Band> bands,
                               bool enabled)
    : pfa_(plan.pfa / double(info.centers_hz.size())),
      blind_surprise_(
          std::log(std::ceil(std::min(plan.interval_s, 3600.0) / span_s) / (pfa_ * blind_pfa_share))),
      tuning_error_hz_(info.rate_hz / 100) {
  if (!enabled) return;
  // An interval is a whole number of looks.
  const double interval = plan.interval_s * info.rate_hz;
  const double most = std::clamp(longest_look_s * info.rate_hz, least_look_samples, most_look_samples);
  look_samples_ = int64_t(std::ceil(interval / std::max(1.0, std::ceil(interval / most - 1e-3))));
  standards_ = plan.signatures.standards ? *plan.signatures.standards : shipped_standards();
  for (const double center_hz : info.centers_hz) {
    plans_.emplace(center_hz, plan_searches(standards_, center_hz,
                                            info.usable_at(center_hz).intersect(info.band_at(center_hz)), bands,
                                            double(look_samples_) / info.rate_hz));
  }
}

const SearchPlan* SignaturePlans::of(double center_hz) const {
  // A radio tunes a little off the frequency that was asked for.
  const auto found = plans_.lower_bound(center_hz - tuning_error_hz_);
  const auto exact = plans_.find(center_hz);
  if (exact != plans_.end()) return &exact->second;
  return found == plans_.end() || found->first > center_hz + tuning_error_hz_ ? nullptr : &found->second;
}

}  // namespace mpsense

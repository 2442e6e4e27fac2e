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

/// A whole TV channel can be searched all the time. A faster stream leaves less of the processor, since its
/// sweep needs more, but a hopping radio cannot spare any.
constexpr double whole_channel_hz = 13e6;
constexpr double sweep_takes_over_hz = 18e6;
/// Keeping fresh gets this share of the budget, and at least enough of each second to show the longest symbols.
constexpr double fresh_share = 0.25;
constexpr double least_fresh_s = 0.02;
/// A round ends with the interval in which it has had this many seconds' budget.
constexpr double round_budget_s = 1.5;

SearchBudget budget_for(const StreamInfo& info, const ScanPlan& plan) {
  const double deep = plan.signatures.samples_a_second.value_or(
      whole_channel_hz * (info.centers_hz.size() > 1 ? 1 : std::min(1.0, sweep_takes_over_hz / info.rate_hz)));
  const double fresh = std::max(fresh_share * deep, least_fresh_s * info.rate_hz);
  // A user who sets the budget, or a rule, asks for all the depth that there is.
  if (!plan.signatures.enabled || plan.signatures.samples_a_second || plan.vet_hole ||
      fresh >= std::min(deep, info.rate_hz))
    return {deep, deep};
  return {deep, fresh, round_budget_s * deep};
}

}  // namespace

SignaturePlans::SignaturePlans(const StreamInfo& info, const ScanPlan& plan, std::span<const Band> bands,
                               bool enabled)
    : budget_(budget_for(info, plan)),
      pfa_(plan.pfa / double(info.centers_hz.size())),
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

#include "core/scan/loss_ledger.h"

#include <cmath>
#include <utility>

namespace mpsense {
namespace {

/// A loss longer than this leaves no hole in its interval: a whole transmission could hide in it.
constexpr double longest_harmless_loss_s = 0.1;

constexpr Testimony too_much_lost{"losses", Claim::objection,
                                  "so many samples were lost that a transmission could hide in them",
                                  State::outage};
constexpr Testimony little_lost{"losses", Claim::note,
                                "no samples were lost, or too few to hide a transmission"};

}  // namespace

void LossLedger::add_dead(double samples) {
  dead_samples_ += samples;
}

Finding LossLedger::settle(Stretch time, Report& report) {
  double lost = std::exchange(dead_samples_, 0);
  report.gaps += int(lost > 0);
  // A loss between two reports spoils neither, provided that their dates show it. Otherwise a hole would span
  // it.
  const double last_end_utc = std::exchange(end_utc_, report.utc + report.duration_s);
  const bool follows_on = std::abs(report.utc - last_end_utc) <= longest_harmless_loss_s;
  bool unmeasured = false;
  for (const auto& [when, fault, retuned] : losses_) {
    if (when.begin >= time.end) continue;
    report.gaps += int(fault.empty() && when.begin >= time.begin);
    // Time jumped back, or the source could not say how much it lost, and marked that by at most one sample.
    unmeasured =
        unmeasured || (when.end <= when.begin + 1 && (when.begin > time.begin || (follows_on && !retuned)));
    if (!fault.empty()) report.fault = fault;
    lost += double(std::min(when.end, time.end) - std::max(when.begin, time.begin));
  }
  std::erase_if(losses_,
                [&](const Loss& loss) { return loss.time.begin < time.end && loss.time.end <= time.end; });
  const bool outage = unmeasured || !report.fault.empty() ||
                      lost / rate_hz_ > std::min(longest_harmless_loss_s, report.duration_s / 2);
  report.gaps = std::max(report.gaps, int(outage));
  return {outage ? too_much_lost : little_lost, report.span, {{"lost_s", lost / rate_hz_}}};
}

}  // namespace mpsense

#include "core/scan/loss_ledger.h"

#include <utility>

namespace mpsense {
namespace {

/// A loss longer than this leaves no hole in its interval: a whole transmission could hide in it.
constexpr double longest_harmless_loss_s = 0.1;

}  // namespace

void LossLedger::add_dead(double samples) {
  dead_samples_ += samples;
}

bool LossLedger::settle(Stretch time, Report& report) {
  double lost = std::exchange(dead_samples_, 0);
  report.gaps += int(lost > 0);
  for (const auto& [when, fault] : losses_) {
    if (when.begin >= time.end) continue;
    report.gaps += int(fault.empty() && when.begin >= time.begin);
    if (!fault.empty()) report.fault = fault;
    lost += double(std::min(when.end, time.end) - std::max(when.begin, time.begin));
  }
  std::erase_if(losses_,
                [&](const Loss& loss) { return loss.time.begin < time.end && loss.time.end <= time.end; });
  const bool outage =
      !report.fault.empty() || lost / rate_hz_ > std::min(longest_harmless_loss_s, report.duration_s / 2);
  report.gaps = std::max(report.gaps, int(outage));
  return outage;
}

}  // namespace mpsense

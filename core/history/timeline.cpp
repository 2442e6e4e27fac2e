#include "core/history/timeline.h"

#include <algorithm>
#include <utility>

namespace mpsense {
namespace {

/// A series keeps the time of its samples, so that its stamps' jitter opens no cracks in it. It goes back to
/// its stamps when it has drifted by this share of a report, or of a second.
constexpr double most_drift_share = 0.01;

}  // namespace

void Timeline::add(StoredReport report) {
  const Timing timing = timing_of(report.heading);
  if (!origin_utc_) origin_utc_ = timing.utc;
  const double stamp_s = timing.utc - *origin_utc_;
  std::erase_if(tails_, [&](const Tail& tail) {
    return tail.timing.end_utc() + stamp_slack_s(tail.timing.duration_s) < timing.utc;
  });
  const auto same_receiver = [&](const Tail& tail) {
    return tail.run == report.run && tail.span.overlaps(report.heading.span);
  };
  const auto before = std::ranges::find_if(tails_, [&](const Tail& tail) {
    return same_receiver(tail) && !tail.closed && follows_on(tail.timing, timing);
  });
  Tail tail{report.run, report.heading.span, timing, stamp_s - timing.offset_s, report.ends_series};
  if (before == tails_.end()) {
    const bool after_step = std::ranges::any_of(tails_, same_receiver);
    placed_.push_back({std::move(report), stamp_s, tail.end_s(), after_step});
    tails_.push_back(tail);
  } else {
    if (std::abs(tail.shift_s - before->shift_s) < most_drift_share * std::min(timing.duration_s, 1.0))
      tail.shift_s = before->shift_s;
    placed_.push_back({std::move(report), before->end_s(), tail.end_s()});
    *before = tail;
  }
  // No report that is yet to come can start before this.
  double horizon_s = stamp_s;
  for (const Tail& each : tails_) horizon_s = std::min(horizon_s, each.end_s());
  advance_to(horizon_s);
}

void Timeline::finish() {
  advance_to(HUGE_VAL);
}

void Timeline::advance_to(double horizon_s) {
  for (;;) {
    std::erase_if(placed_, [&](const Placed& each) { return each.end_s <= now_s_ + same_time_s; });
    if (placed_.empty()) return;
    const double first_s = std::ranges::min_element(placed_, {}, &Placed::start_s)->start_s;
    step_.continues = first_s <= now_s_ + same_time_s;
    const double start_s = step_.continues ? now_s_ : first_s;
    double end_s = HUGE_VAL;
    step_.reports.clear();
    for (Placed& each : placed_) {
      const bool begun = each.start_s <= start_s + same_time_s;
      end_s = std::min(end_s, begun ? each.end_s : each.start_s);
      if (!begun) continue;
      step_.reports.push_back(&each);
      if (each.after_step && each.start_s >= start_s - same_time_s) step_.continues = false;
    }
    if (end_s > horizon_s + same_time_s) return;
    now_s_ = end_s;
    const double from_s = std::max(start_s, from_utc_ - *origin_utc_);
    step_.timing = {*origin_utc_ + from_s, from_s, std::min(end_s, to_utc_ - *origin_utc_) - from_s};
    if (step_.timing.duration_s > same_time_s) visit_(step_);
  }
}

}  // namespace mpsense

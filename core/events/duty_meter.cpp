#include "core/events/duty_meter.h"

#include <algorithm>
#include <utility>

namespace mpsense {
namespace {

/// How many emissions make a duty sure, and what ratio is then beyond chance, with a period and with none.
constexpr double regular_count = 5;
constexpr double random_count = 20;
constexpr double regular_ratio = 3;
constexpr double random_ratio = 4;
constexpr double least_duty_window_s = 3;
/// One that is mostly on is judged by time, however few its emissions.
constexpr double steady_window_s = 10;
/// The usual duty moves this share of the way to that of each ordinary window.
constexpr double duty_speed = 0.1;

}  // namespace

void DutyMeter::expect(const KnownEmitter& usual) {
  periodic_ = usual.period_s.has_value();
  learn({usual.on_s / usual.duty(), usual.on_s, double(usual.count)});
}

void DutyMeter::hear(const KnownEmitter& emitter) {
  window_.on_s += std::max(0.0, emitter.on_s - std::exchange(total_.on_s, emitter.on_s));
  window_.count += std::max(0.0, double(emitter.count) - std::exchange(total_.count, double(emitter.count)));
  periodic_ = emitter.period_s.has_value();
}

void DutyMeter::learn(const Tally& tally) {
  const bool steady = tally.observed_s >= steady_window_s && 2 * tally.on_s > tally.observed_s;
  const double needed = periodic_ ? regular_count : random_count;
  if (!steady && (tally.count < needed || tally.observed_s < least_duty_window_s)) return;
  usual_duty_ = std::min(1.0, tally.on_s / tally.observed_s);
  window_s_ = tally.count < needed ? steady_window_s
                                   : std::max(least_duty_window_s, needed * tally.observed_s / tally.count);
  ratio_ = periodic_ ? regular_ratio : random_ratio;
  window_ = {};
  was_quiet_ = false;
}

std::optional<DutyMeter::Change> DutyMeter::pass(double observed_s, bool learning) {
  window_.observed_s += observed_s;
  if (!usual_duty_) {
    if (!learning) learn(window_);
    return {};
  }
  const bool busy = window_.on_s >= ratio_ * *usual_duty_ * std::max(window_s_, window_.observed_s);
  if (!busy && window_.observed_s < window_s_) return {};
  const Change change{std::min(1.0, window_.on_s / window_.observed_s), *usual_duty_};
  window_ = {};
  // One that falls silent is gone, and not quieter, so that takes a second window in which it still sends.
  const bool quiet = ratio_ * change.duty <= change.usual_duty;
  if (busy || (std::exchange(was_quiet_, quiet) && quiet && change.duty > 0)) {
    usual_duty_.reset();
    return change;
  }
  if (!quiet) *usual_duty_ += duty_speed * (change.duty - change.usual_duty);
  return {};
}

}  // namespace mpsense

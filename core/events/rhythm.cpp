#include "core/events/rhythm.h"

#include "core/base/numbers.h"

namespace mpsense {
namespace {

constexpr size_t steps_for_a_period = 3;
/// Two alike senders that alternate cannot be told from a hopper.
constexpr size_t least_hop_channels = 3;
/// A hopper that often leaves the scanned band skips beats, and chance fits such a grid more easily.
constexpr size_t channels_for_a_sparse_grid = 5;
/// So many alike senders of one level that never collide are less likely than one that hops at random times.
constexpr size_t channels_without_a_grid = 8;

std::vector<double> steps_of(std::span<const Hearing> hearings) {
  std::vector<double> steps_s;
  for (size_t i = 1; i < hearings.size(); ++i) steps_s.push_back(hearings[i].start_s - hearings[i - 1].start_s);
  return steps_s;
}

/// The usual step, if three in four are that or, where some emissions were missed, a multiple of it.
std::optional<double> period_of(const std::vector<double>& steps_s, double uncertainty_s) {
  constexpr double jitter = 0.03;
  constexpr double most_slack = 0.1;
  if (steps_s.size() < steps_for_a_period) return {};
  const double usual_s = quantile(steps_s, 0.4);
  if (usual_s <= 0) return {};
  const double slack_s = std::min(jitter * usual_s + 2 * uncertainty_s, most_slack * usual_s);
  double total_s = 0;
  double periods = 0;
  size_t regular = 0;
  for (const double step_s : steps_s) {
    const double multiple = std::round(step_s / usual_s);
    if (multiple < 1 || std::abs(step_s - multiple * usual_s) > slack_s) continue;
    total_s += step_s;
    periods += multiple;
    ++regular;
  }
  return 4 * regular >= 3 * steps_s.size() ? std::optional(total_s / periods) : std::nullopt;
}

/// Many sensors send each message several times in quick succession. This gives the steps from one message to
/// the next, or none if the steps do not fall into such groups.
std::vector<double> steps_between_messages(const std::vector<double>& steps_s) {
  constexpr double least_pause_ratio = 8;
  if (steps_s.empty()) return {};
  const double least_pause_s = least_pause_ratio * quantile(steps_s, 0.25);
  std::vector<double> messages_s;
  std::optional<double> since_s;
  for (const double step_s : steps_s) {
    if (since_s) *since_s += step_s;
    if (step_s < least_pause_s) continue;
    if (since_s) messages_s.push_back(*since_s);
    since_s = 0;
  }
  return messages_s;
}

}  // namespace

bool Hearing::overlaps(const Hearing& other) const {
  // Bursts that only touch seem to share some frames, but never half of their length.
  const double slack_s = std::min(2 * std::max(uncertainty_s, other.uncertainty_s),
                                  std::min(end_s - start_s, other.end_s - other.start_s) / 2);
  return std::min(end_s, other.end_s) - std::max(start_s, other.start_s) > slack_s;
}

std::optional<Rhythm> rhythm_of(std::span<const Hearing> hearings) {
  if (hearings.empty()) return {};
  const std::vector<double> steps_s = steps_of(hearings);
  const double uncertainty_s = hearings.back().uncertainty_s;
  if (const auto period_s = period_of(steps_between_messages(steps_s), uncertainty_s))
    return Rhythm{*period_s, true};
  if (const auto period_s = period_of(steps_s, uncertainty_s)) return Rhythm{*period_s, false};
  return {};
}

bool is_on_beat(const Hearing& earlier, double start_s, double period_s) {
  constexpr double jitter = 0.03;
  const double step_s = start_s - earlier.start_s;
  const double periods = std::max(1.0, std::round(step_s / period_s));
  return std::abs(step_s - periods * period_s) <= jitter * period_s + 2 * earlier.uncertainty_s;
}

bool take_turns(std::span<const Hearing> hearings, size_t channels) {
  if (channels < least_hop_channels || hearings.size() <= steps_for_a_period) return false;
  const std::vector<double> steps_s = steps_of(hearings);
  const double usual_s = quantile(steps_s, 0.25);
  size_t single_beats = 0;
  size_t beats = 0;
  size_t close = 0;
  for (size_t i = 0; i < steps_s.size(); ++i) {
    if (hearings[i].overlaps(hearings[i + 1])) return false;
    const bool on_beat = is_on_beat(hearings[i], hearings[i + 1].start_s, usual_s);
    beats += size_t(on_beat);
    single_beats += size_t(on_beat && steps_s[i] < 1.5 * usual_s);
    close += size_t(steps_s[i] < 2 * (hearings[i].end_s - hearings[i].start_s));
  }
  const auto mostly = [&](size_t count) { return 4 * count >= 3 * steps_s.size(); };
  return mostly(single_beats) || mostly(close) || channels >= channels_without_a_grid ||
         (channels >= channels_for_a_sparse_grid && beats == steps_s.size());
}

}  // namespace mpsense

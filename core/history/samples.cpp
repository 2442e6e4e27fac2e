#include "core/history/samples.h"

#include <algorithm>
#include <cmath>

namespace mpsense {

// The samples are taken for a Markov chain of two states. If each has the correlation r with the next, n of
// them have the variance of n (1 - r) / (1 + r) independent ones, and 1 - r is the number of changes over the
// number that independent samples would have.
double ChannelSamples::independent() const {
  const double all = std::max(count, 1.0);
  const double share = fco().value_or(0);
  const double independent_changes = 2 * all * share * (1 - share);
  const double found = std::max(changes, 1.0);
  if (found >= independent_changes) return all;
  return std::max(1.0, all * found / (2 * independent_changes - found));
}

// Wilson's interval, which unlike the usual one holds for a channel that is seldom or never busy.
ShareInterval ChannelSamples::interval() const {
  if (observed_s <= 0) return {};
  constexpr double sigmas = 1.959964;
  const double share = std::min(1.0, busy_s / observed_s);
  const double spread = sigmas * sigmas / independent();
  const double middle = (share + spread / 2) / (1 + spread);
  const double half = std::sqrt(spread * (share * (1 - share) + spread / 4)) / (1 + spread);
  return {share == 0 ? 0 : std::max(0.0, middle - half), share == 1 ? 1 : std::min(1.0, middle + half)};
}

double ChannelViews::poor_idle_share() const {
  if (poor.busy_s == 0) return 0;
  const double usual = good.fco().value_or(0);
  if (poor.busy_s >= usual * poor.observed_s || poor.busy_s >= poor.observed_s) return 1;
  return std::max(0.0, poor.busy_s / usual - poor.busy_s) / (poor.observed_s - poor.busy_s);
}

ChannelSamples ChannelViews::counted() const {
  if (poor.busy_s == 0) return good;
  ChannelSamples samples = poor;
  samples.observed_s = poor.busy_s + poor_idle_share() * (poor.observed_s - poor.busy_s);
  samples.seen_s *= samples.observed_s / poor.observed_s;
  samples.count *= samples.observed_s / poor.observed_s;
  samples.add(good);
  return samples;
}

}  // namespace mpsense

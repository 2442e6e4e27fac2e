#include "core/sensing/emissions/rises.h"

#include <functional>

namespace mpsense {
namespace {

/// A rise spreads over cells that average this many times the background. No cell counts for more than twice
/// that, and the spreading stops at a loss that three or four cells of noise make.
constexpr float spread_ratio = 2.2F;
constexpr float most_spread_loss = 3;
/// 13 dB. A signal's own spectrum seldom dips so far in two cells together, and never 12 dB more in one.
constexpr float clear_valley = 20;
constexpr float lone_dip = 15;

/// The last cell of a rise, from `cell` on in the direction of `step`, and short of `limit`.
long spread_from(std::span<const float> level, std::span<const float> background, long cell, long step,
                 long limit) {
  float gain = 0;
  for (long c = cell + step; c != limit && gain > -most_spread_loss; c += step) {
    gain += std::min(level[c] / background[c], 2 * spread_ratio) - spread_ratio;
    if (gain < 0) continue;
    cell = c;
    gain = 0;
  }
  return cell;
}

}  // namespace

std::vector<Rise> find_rises(std::span<const float> now, std::span<const float> level,
                             std::span<const float> background, float seed) {
  std::vector<Rise> rises;
  std::vector<float> excess(now.size());
  std::vector<float> valleys(now.size());
  const auto is_seed = [&](size_t c) { return now[c] > seed * background[c]; };
  for (size_t next = 0, done = 0; next < now.size(); next = std::max(next + 1, done)) {
    if (!is_seed(next)) continue;
    const Run whole{size_t(spread_from(level, background, long(next), -1, long(done) - 1)),
                    size_t(spread_from(level, background, long(next), 1, std::ssize(now))) + 1};
    done = whole.end;
    for (size_t c = whole.first; c < whole.end; ++c) {
      excess[c] = std::max(0.F, level[c] - background[c]);
      const float beside = std::min(level[c - size_t(c > 0)], level[std::min(c + 1, level.size() - 1)]);
      valleys[c] = std::clamp(beside, level[c], lone_dip * level[c]);
    }
    for (const Run part : cut_at_valleys(level, valleys, whole, clear_valley)) {
      bool seeded = false;
      for (size_t c = part.first; c < part.end; ++c) seeded = seeded || is_seed(c);
      if (!seeded) continue;
      const Run core = core_of(excess, part);
      rises.push_back({core, sum_of(core.of(excess)), std::ranges::max(core.of(excess))});
    }
  }
  std::ranges::stable_sort(rises, std::greater(), &Rise::peak);
  return rises;
}

}  // namespace mpsense

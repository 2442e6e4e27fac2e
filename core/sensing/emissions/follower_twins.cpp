// The follower's rules for which tracks that began together are one transmission.
#include "core/base/numbers.h"
#include "core/sensing/emissions/follower.h"

namespace mpsense {
namespace {

/// The two tones of an FSK burst start and end within this many frames of each other, and this long. Their
/// powers lie within 6 dB.
constexpr double twin_frames = 2.5;
constexpr double longest_twin_lag_s = 0.01;
constexpr float twin_ratio = 4;
/// Their sidelobes fill the gap between them, but for the nulls.
constexpr float twin_quiet_share = 0.45F;
/// Twins that last are joined by this time, so that they are never told of as two.
constexpr double twin_wait_s = 0.8 * least_open_s;
/// A narrower lobe has the window's shape, and not its own.
constexpr float least_resolved_cells = 4;
/// A signal whose cells average under 20 dB over the floor has no sidelobes that could fill a gap.
constexpr float faint_ratio = 100;

/// Noise is wide. The skirts of narrow pulses may meet too, but those are separate.
bool either_is_wide(const Track& a, const Track& b) {
  constexpr size_t least_noise_cells = 24;
  return std::max(a.cells.size(), b.cells.size()) >= least_noise_cells;
}

/// Whether the valley between two lobes is as full as keying from one to the other would leave it. Keying a
/// tone of power P at a rate W puts about 8 P W / (pi S)^2 into each cell midway to a tone S away. Two packets
/// with shaped symbols leave a hundredth of that.
bool valley_fits_keying(std::span<const float> level, const Track& a, const Track& b) {
  constexpr double least_share = 1.0 / 16;
  const double width = std::min(a.usual / a.peak, b.usual / b.peak);
  if (width < least_resolved_cells) return true;
  const auto [low, high] = std::minmax({(a.cells.first + a.cells.end) / 2, (b.cells.first + b.cells.end) / 2});
  const Run middle{low + (high - low) / 3, high - (high - low) / 3 + 1};
  const double expected = 8 * std::min(a.usual, b.usual) * width / squared(pi * double(high - low));
  return sum_of(middle.of(level)) / double(middle.size()) > least_share * expected;
}

}  // namespace

bool Follower::together(double a_s, double b_s) const {
  return std::abs(a_s - b_s) <= std::min(twin_frames * hop_s_, longest_twin_lag_s);
}

bool Follower::is_faint(const Track& track) const {
  return track.usual < faint_ratio * sum_of(track.cells.of(backdrop_.floor));
}

bool Follower::may_be_twins(const Track& fresh, const Track& track) const {
  if (!fresh.sharp || !track.sharp || !together(fresh.facts.offset_s, track.facts.offset_s) ||
      !connected(fresh.cells, track.cells, twin_quiet_share))
    return false;
  // These are the crests of one pulse of noise.
  if (is_faint(fresh) && is_faint(track) && either_is_wide(fresh, track)) return true;
  return fresh.cells.gap_to(track.cells).size() <= 2 * (fresh.cells.size() + track.cells.size()) &&
         twin_ratio * fresh.usual > track.usual && valley_fits_keying(level_, fresh, track);
}

bool Follower::is_one_with(const Track& track, const Track& other) const {
  if (&other == &track || other.frames == 0 || other.listed || !other.sharp) return false;
  // One tone of FSK, or a crest of clipped splatter, may start a track before the rest has spread over it.
  if (4 * track.cells.shared(other.cells) > track.cells.size() && track.cells.size() <= other.cells.size() &&
      together(track.facts.offset_s, other.facts.offset_s) && track.peak < overpowering * other.peak)
    return true;
  const bool lasts = track.doubt == 0 && track.end_s - track.facts.offset_s > twin_wait_s;
  const bool alike = (is_faint(track) && is_faint(other) && either_is_wide(track, other)) ||
                     (track.usual <= twin_ratio * other.usual && other.usual <= twin_ratio * track.usual);
  return track.twin != 0 && track.twin == other.twin && alike &&
         (lasts ? other.doubt == 0 : track.over && other.doubt > 0 && together(track.end_s, other.end_s));
}

bool Follower::is_alias_of(const Track& track, const Track& other) const {
  const auto wraps = [&](Run low, Run high) { return low.first <= 1 && high.end + 1 >= cells_; };
  return track.over && other.frames > 0 && other.usual > track.usual && other.doubt > 0 &&
         (wraps(track.cells, other.cells) || wraps(other.cells, track.cells)) &&
         together(track.facts.offset_s, other.facts.offset_s) && together(track.end_s, other.end_s);
}

void Follower::join_twins() {
  for (Track& track : tracks_) {
    if (track.listed || track.frames == 0 || !track.sharp || (track.settled && !track.over)) continue;
    const auto twin =
        std::ranges::find_if(tracks_, [&](const Track& other) { return is_one_with(track, other); });
    track.settled = track.end_s - track.facts.offset_s > twin_wait_s && track.doubt == 0;
    if (twin != tracks_.end()) {
      take_in(*twin, track);
    } else if (std::ranges::none_of(tracks_, [&](const Track& other) { return is_alias_of(track, other); })) {
      continue;
    }
    track.frames = 0;
    track.over = true;
  }
}

void Follower::take_in(Track& whole, const Track& part) const {
  const Run own = whole.cells;
  widen(whole, part.cells);
  for (size_t i = 0; i < part.under.size(); ++i) {
    const size_t place = part.cells.first + i - whole.cells.first;
    whole.under[place] = part.under[i];
    whole.energy[place] = std::max(whole.energy[place], part.energy[i] * whole.frames / part.frames);
  }
  whole.usual += part.usual * (1 - float(own.shared(part.cells)) / float(part.cells.size()));
  whole.peak = std::max(whole.peak, part.peak);
  whole.pair += part.pair;
  whole.pair_looks += part.pair_looks;
}

}  // namespace mpsense

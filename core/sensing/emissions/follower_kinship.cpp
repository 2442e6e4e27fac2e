// The follower's rules for which emission a rise belongs to.
#include "core/sensing/emissions/follower.h"

namespace mpsense {
namespace {

/// How far below a transmitter's peak its by-products lie: the sidelobes that touch it, the splatter and the
/// image that start with it, and the spurs that come and go during a burst.
constexpr float sidelobe_ratio = 10;
constexpr float splatter_ratio = 100;
constexpr float spur_ratio = 3000;
constexpr double longest_dirty_burst_s = 0.25;
/// Two signals have a valley between them, or more cells than these. A DC spike takes three.
constexpr size_t most_cells_between = 6;
/// A start spreads over two blocks.
constexpr size_t starting_blocks = 2;
/// No sidelobe is this much wider than its signal.
bool far_wider(Run cells, Run than) {
  return cells.size() > 4 * than.size() + most_cells_between;
}

}  // namespace

bool Follower::connected(Run a, Run b, float quiet_share) const {
  const Run gap = a.gap_to(b);
  size_t quiet = 0;
  for (size_t c = gap.first; c < gap.end; ++c) quiet += size_t(level_[c] < 2 * backdrop_.floor[c]);
  return float(quiet) <= quiet_share * float(gap.size());
}

bool Follower::no_valley_between(const Rise& rise, const Track& track) const {
  const auto own = rise.cells.of(level_);
  const size_t top = rise.cells.first + size_t(std::ranges::max_element(own) - own.begin());
  const size_t edge = std::clamp(top, track.cells.first, track.cells.end - 1);
  const Run way{std::min(top, edge), std::max(top, edge) + 1};
  return way.size() <= rise.cells.size() + most_cells_between &&
         shallowest_valley * std::ranges::min(way.of(level_)) > level_[top];
}

Follower::Kinship Follower::kinship(const Rise& rise, const Track& track) const {
  if (rise.peak > overpowering * track.peak) return Kinship::none;
  const Sums sum = sums(track, now_.mean);
  const float power = sum.power - sum.under;
  if (rise.peak * splatter_ratio < track.peak && power * splatter_ratio < track.usual) return Kinship::none;
  const size_t gap = rise.cells.gap_to(track.cells).size();
  // A sweep, or frequency modulation, leaves its old cells as it enters new ones.
  const float lost = track.blocks > 0 && track.doubt == 0 ? track.usual - power : 0;
  if (2 * lost > std::min(track.usual, std::max(rise.power, track.usual / 4)) &&
      (gap <= 1 || (gap <= most_cells_between && connected(rise.cells, track.cells))))
    return rise.power * splatter_ratio > track.usual ? Kinship::part : Kinship::fringe;
  const size_t shared = rise.cells.shared(track.cells);
  const bool inside = 2 * shared >= rise.cells.size();
  const bool around = 2 * shared >= track.cells.size() && rise.cells.size() <= 3 * track.cells.size();
  const bool small = gap <= 1 && 4 * rise.cells.size() <= track.cells.size();
  const bool weaker = track.doubt == 0 && rise.power < track.usual;
  const bool in_row = 2 * rise.cells.shared(track.row) > rise.cells.size();
  const bool spreads = no_valley_between(rise, track) &&
                       (float(track.blocks) <= usual_blocks || !far_wider(rise.cells, track.cells));
  if (!inside && !around && !small && !(weaker && (in_row || spreads))) return Kinship::none;
  const bool notable = rise.peak * sidelobe_ratio > track.peak ||
                       (track.blocks > starting_blocks && rise.power * splatter_ratio > track.usual);
  return notable ? Kinship::part : Kinship::fringe;
}

bool Follower::stands_alone(const Rise& rise, const Track& track) const {
  const size_t twice_middle = track.cells.first + track.cells.end;
  if (rise.cells.size() < most_cells_between || 2 * rise.cells.size() < track.cells.size() ||
      spur_ratio * now_.ghosts > track.peak || rise.cells.end > twice_middle ||
      twice_middle - rise.cells.first > cells_)
    return false;
  const Run mirror{twice_middle - rise.cells.end, twice_middle - rise.cells.first};
  return sidelobe_ratio * (sum_of(mirror.of(level_)) - sum_of(mirror.of(backdrop_.floor))) < rise.power;
}

bool Follower::is_skirt_of(const Rise& rise, const Track& track) const {
  const float below = track.peak / rise.peak;
  if (below < sidelobe_ratio || rise.cells.shared(track.cells) == rise.cells.size()) return false;
  if (track.doubt > 0 && sum_of(track.cells.of(level_)) * splatter_ratio < track.usual) return false;
  const bool touches = connected(rise.cells, track.cells);
  const bool starting = track.blocks < starting_blocks || track.doubt > 0;
  if (starting && track.sharp) return (touches && !stands_alone(rise, track)) || below > splatter_ratio;
  if (track.sharp && below > spur_ratio && now_.times_s[0] - track.facts.offset_s < longest_dirty_burst_s)
    return true;
  if (far_wider(rise.cells, track.cells)) return false;
  // All that is on at a first look seems to start together, so there only the shape tells.
  if (starting && touches && (below > splatter_ratio || 3 * rise.cells.size() < 2 * track.cells.size()))
    return true;
  return touches && below > splatter_ratio && 2 * rise.cells.gap_to(track.cells).size() <= track.cells.size();
}

void Follower::place(const Rise& rise) {
  for (Track& track : tracks_) {
    const Kinship kin = track.over || track.cover != 0 ? Kinship::none : kinship(rise, track);
    if (kin == Kinship::part) widen(track, rise.cells);
    if (kin != Kinship::none) return;
  }
  const auto sheds = [&](const Track& track) { return !track.over && is_skirt_of(rise, track); };
  if (tracks_.size() >= cells_ || std::ranges::any_of(tracks_, sheds)) return;
  Track fresh = new_track(rise.cells, rise.power, rise.peak);
  time_start(fresh);
  for (Track& track : tracks_) {
    if (track.peak > splatter_ratio * rise.peak && connected(rise.cells, track.cells)) fresh.splatter = true;
    if (may_be_twins(fresh, track)) fresh.twin = track.twin = track.twin != 0 ? track.twin : track.facts.id;
    if (float(track.blocks) > usual_blocks && far_wider(track.cells, rise.cells)) {
      // It drowns these cells, and the rest of the wide signal can still be followed.
      for (size_t i = 0; i < track.under.size(); ++i) {
        const size_t c = track.cells.first + i;
        if (level_[c] > shallowest_valley * track.peak && rise.cells.gap_to({c, c + 1}).size() <= 1)
          track.under[i] = level_[c];
      }
      continue;
    }
    const float intruding = rise.power * float(rise.cells.shared(track.cells)) / float(rise.cells.size());
    if (intruding <= track.usual) continue;
    // What came just before it in its own band was its ramp.
    if (track.sharp && !track.listed && track.blocks <= starting_blocks &&
        rise.peak > overpowering * track.peak)
      track.frames = 0;
    track.over = track.over || track.frames == 0 || track.doubt >= sure_doubt;
    track.cover = fresh.facts.id;
  }
  tracks_.push_back(std::move(fresh));
}

}  // namespace mpsense

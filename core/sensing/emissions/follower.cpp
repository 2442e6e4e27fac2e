#include "core/sensing/emissions/follower.h"

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// The chance that noise starts an emission in a cell of a block, by a count of looks that errs low.
constexpr double false_start = 1e-10;
/// It counts as off 30 dB under its usual power, however far that is above the noise.
constexpr float off_share = 1e-3F;
/// The pauses within a keyed frame last up to some hundred symbols, and never this long.
constexpr double pause_symbols = 200;
constexpr double longest_pause_s = 0.01;
/// An emission that a stronger one has hidden for this long is taken to have ended.
constexpr double longest_cover_s = 1;
constexpr double splatter_frames = 3.5;
/// A cell at an emission's edge is within this ratio of its peak when the signal is drifting out of it.
constexpr float drifting_edge = 4;

}  // namespace

Follower::Follower(const Looks& looks, double hop_s, uint64_t& last_id, const BearingSettings& bearings)
    : looks_(looks),
      cell_bins_(looks.lobe_bins()),
      cells_(looks.shape.samples / cell_bins_),
      hop_s_(hop_s),
      last_id_(last_id),
      bearings_(bearings),
      backdrop_(cells_, cell_bins_),
      level_(cells_),
      heard_until_s_(cells_, -HUGE_VAL),
      before_{Floats(block_frames * cells_), Floats(cells_)},
      now_(before_),
      next_(before_) {
  for (size_t frames = 1; frames <= block_frames; ++frames)
    seeds_[frames] = float(noise_exceeds(looks.of(double(frames), double(cell_bins_)), false_start));
}

void Follower::set_floor(const Survey& survey, Band usable, Band spike) {
  if (survey.noise() <= 0) return;
  backdrop_.set_floor(survey, usable, spike);
  // What turns out to be the floor, as after a change of gain, is no emission any more.
  for (Track& track : tracks_) {
    size_t explained = 0;
    for (size_t i = 0; i < track.under.size(); ++i) {
      const size_t c = track.cells.first + i;
      explained += size_t(backdrop_.floor[c] > Backdrop::faintest * track.under[i] &&
                          backdrop_.recent[c] < Backdrop::faintest * backdrop_.floor[c]);
      track.under[i] = std::max(track.under[i], backdrop_.floor[c]);
    }
    track.over = track.over || 2 * explained > track.under.size();
  }
}

void Follower::add(std::span<const float> cells, std::span<const PairPower> pairs, float ghosts,
                   double time_s) {
  const double gap_s = last_time_s_ ? time_s - *last_time_s_ - hop_s_ : HUGE_VAL;
  last_time_s_ = time_s;
  const bool breaks = gap_s > hop_s_ / 2;
  if (breaks) pause();
  if (next_.count == 0) {
    next_.gap_s = breaks ? gap_s : 0;
    next_.ghosts = 0;
    next_.pairs.assign(bearings_.wanted ? cells_ : 0, {});
    std::ranges::copy(cells, next_.mean.begin());
  } else {
    add_scaled(cells, 1, next_.mean);
  }
  std::ranges::copy(cells, next_.frames.begin() + long(next_.count * cells_));
  for (size_t c = 0; c < pairs.size(); ++c) next_.pairs[c] += pairs[c];
  next_.ghosts = std::max(next_.ghosts, ghosts);
  next_.times_s[next_.count++] = time_s;
  if (next_.count == block_frames) step();
}

void Follower::pause() {
  while (now_.count + next_.count > 0) step();
}

void Follower::remember_block() {
  backdrop_.remember(now_.mean);
  // What has surely ended must not hide what follows it.
  for (const Track& track : tracks_) {
    for (size_t i = 0; track.doubt >= sure_doubt && i < track.under.size(); ++i) {
      const size_t c = track.cells.first + i;
      backdrop_.recent[c] = std::min(backdrop_.recent[c], std::max(track.under[i], now_.mean[c]));
    }
  }
}

void Follower::step() {
  if (next_.count > 0) scale(next_.mean, 1 / float(next_.count), next_.mean);
  if (now_.count > 0) {
    if (backdrop_.any_rise(now_.mean, seeds_[now_.count], now_.ghosts)) {
      std::ranges::copy(now_.mean, level_.begin());
      if (next_.count == block_frames) hold_peak(next_.mean, 0, level_);
      for (float& cell : backdrop_.background)
        cell = std::max(cell, std::max(now_.ghosts, next_.ghosts) / seeds_.back());
      for (const Rise& rise : find_rises(now_.mean, level_, backdrop_.background, seeds_[now_.count]))
        place(rise);
    }
    for (Track& track : tracks_) {
      follow(track);
      follow_drift(track);
    }
    join_twins();
    if (now_.count == block_frames) remember_block();
    close_tracks();
    std::swap(before_, now_);
  }
  std::swap(now_, next_);
  next_.count = 0;
}

bool Follower::drowned(const Track& track, size_t i) const {
  const float under = track.under[i];
  const size_t c = track.cells.first + i;
  return backdrop_.least[c] >= Backdrop::blind_level ||
         (track.cells.size() > 3 && under > track.peak && under > shallowest_valley * backdrop_.floor[c]);
}

Follower::Sums Follower::sums(const Track& track, std::span<const float> cells) const {
  Sums sum;
  for (size_t i = 0; i < track.under.size(); ++i) {
    if (drowned(track, i)) continue;
    sum.power += cells[track.cells.first + i];
    sum.under += track.under[i];
  }
  return sum.under > 0 ? sum : Sums{sum_of(track.cells.of(cells)), sum_of(track.under)};
}

Track Follower::new_track(Run cells, float power, float peak) {
  Track track{.facts = {.id = ++last_id_, .uncertainty_s = hop_s_},
              .cells = {cells.first, cells.first},
              .usual = power,
              .peak = peak};
  widen(track, cells);
  return track;
}

void Follower::widen(Track& track, Run cells) const {
  while (track.cells.first > cells.first) {
    track.under.insert(track.under.begin(), backdrop_.under(--track.cells.first));
    track.energy.insert(track.energy.begin(), 0);
  }
  while (track.cells.end < cells.end) track.under.push_back(backdrop_.under(track.cells.end++));
  track.energy.resize(track.under.size());
}

bool Follower::is_on(const Track& track, const Block& block, size_t frame) const {
  // A frame that is centred on an edge holds half of the power, and the one outside it under a hundredth.
  constexpr double edge_share = 0.2;
  constexpr double noise_sigmas = 5;
  const auto [power, under] = sums(track, std::span(block.frames).subspan(frame * cells_));
  const double noise = noise_sigmas * under / std::sqrt(double(track.cells.size()));
  return power - under > std::clamp(noise, edge_share * track.usual, 0.5 * track.usual);
}

void Follower::time_start(Track& track) const {
  const auto first_on = [&](const Block& block, size_t frame) {
    while (frame < block.count && !is_on(track, block, frame)) ++frame;
    return frame;
  };
  const Block* block = &now_;
  size_t frame = first_on(now_, 0);
  if (const size_t later = first_on(next_, 0); frame == now_.count) {
    block = later < next_.count ? &next_ : &now_;
    frame = later < next_.count ? later : 0;
  } else if (frame == 0 && now_.gap_s == 0) {
    for (size_t early = before_.count; early > 0 && is_on(track, before_, early - 1); --early) {
      block = &before_;
      frame = early - 1;
    }
  }
  // A narrow signal's first frame may fade by chance.
  const double gap_s = frame <= 1 ? block->gap_s : 0;
  track.sharp = gap_s == 0;
  track.facts.cut_start = std::isinf(gap_s);
  track.facts.offset_s = block->times_s[track.sharp ? frame : 0] - hop_s_ / 2;
  if (!track.facts.cut_start) track.facts.uncertainty_s += gap_s;
  track.end_s = block->times_s[frame] + hop_s_ / 2;
}

bool Follower::time_end(Track& track, const Block& block) const {
  for (size_t frame = block.count; frame-- > 0;) {
    if (!is_on(track, block, frame)) continue;
    track.end_s = std::max(block.times_s[frame] + hop_s_ / 2, track.facts.offset_s + hop_s_);
    return frame + 1 == block.count;
  }
  return false;
}

void Follower::follow(Track& track) const {
  if (track.over) return;
  const double block_s = double(now_.count) * hop_s_;
  if (track.cover != 0) {
    track.silent_s += block_s;
    track.over = track.silent_s > longest_cover_s;
    return;
  }
  const auto cells = track.cells.of(now_.mean);
  const auto [power, under] = sums(track, now_.mean);
  const float off = std::max(under, off_share * track.usual);
  const float ratio = std::max(Backdrop::faintest, (under + track.usual) / off);
  const double evidence = looks_.of(double(now_.count), double(cells.size() * cell_bins_)) *
                          (std::log(ratio) - power / off * (1 - 1 / ratio));
  const bool was_on = track.doubt == 0;
  if (track.blocks++ > 0) track.doubt = std::clamp(track.doubt + evidence, 0.0, 2 * sure_doubt);
  if (track.doubt < sure_doubt) {
    track.frames += double(now_.count);
    for (size_t i = 0; i < cells.size(); ++i)
      track.energy[i] += drowned(track, i) ? 0 : (cells[i] - track.under[i]) * float(now_.count);
  }
  if (track.doubt == 0 && bearings_.wanted) {
    for (size_t c = track.cells.first; c < track.cells.end; ++c) track.pair += now_.pairs[c];
    track.pair_looks += looks_.of(double(now_.count), double(cells.size() * cell_bins_));
  }
  if (track.doubt == 0) {
    track.silent_s = track.end_gap_s = 0;
    track.facts.revisited = track.facts.revisited || (track.blocks > 1 && now_.gap_s > 0);
    track.end_s = std::max(track.end_s, now_.times_s[now_.count - 1] + hop_s_ / 2);
    if (track.blocks == 1) return;
    const float speed = 1 / std::min(float(track.blocks), usual_blocks);
    float peak = 0;
    for (size_t i = 0; i < cells.size(); ++i) {
      const size_t c = track.cells.first + i;
      if (!drowned(track, i)) {
        peak = std::max(peak, cells[i] - track.under[i]);
      } else if (backdrop_.least[c] < Backdrop::blind_level &&
                 Backdrop::background_lag * std::max(backdrop_.recent[c], cells[i]) < track.under[i] &&
                 backdrop_.recent[c] < track.peak) {
        track.under[i] = backdrop_.floor[c];
      }
    }
    track.usual = std::max(0.F, std::lerp(track.usual, power - under, speed));
    track.peak = std::lerp(track.peak, peak, speed);
    return;
  }
  if (was_on && time_end(track, before_)) {
    time_end(track, now_);
    if (track.end_s < now_.times_s[0] && std::isfinite(now_.gap_s)) track.end_gap_s = now_.gap_s;
  }
  track.silent_s += block_s;
  const double pause_s = std::min(longest_pause_s, pause_symbols / (double(cells.size()) * backdrop_.cell_hz));
  track.over = track.doubt >= sure_doubt && track.silent_s > std::max(pause_s, double(block_frames) * hop_s_);
}

void Follower::follow_drift(Track& track) const {
  if (track.over || track.cover != 0 || track.doubt > 0 || float(track.blocks) <= usual_blocks) return;
  const auto holds_it = [&](size_t c) {
    return c < cells_ && backdrop_.recent[c] > shallowest_valley * backdrop_.least[c] &&
           drifting_edge * backdrop_.recent[c] > track.peak && backdrop_.recent[c] < drifting_edge * track.peak;
  };
  const Run own = track.cells;
  for (const auto& [edge, beyond] : {std::pair{own.first, own.first - 1}, {own.end - 1, own.end}}) {
    const Run cell{beyond, beyond + 1};
    const auto claims = [&](const Track& other) { return other.cells.shared(cell) > 0; };
    if (!holds_it(edge) || !holds_it(beyond) || std::ranges::any_of(tracks_, claims)) continue;
    widen(track, cell);
    track.under[beyond - track.cells.first] = (backdrop_.least[beyond] + backdrop_.floor[beyond]) / 2;
  }
}

void Follower::close_tracks() {
  // A piece of a signal may have started before the signal itself had widened that far.
  for (Track& piece : tracks_) {
    const auto takes_in = [&](const Track& whole) {
      return whole.facts.id < piece.facts.id && whole.doubt == 0 && whole.usual > piece.usual &&
             piece.cells.shared(whole.cells) == piece.cells.size() && piece.peak < overpowering * whole.peak;
    };
    if (piece.listed || float(piece.blocks) > usual_blocks || std::ranges::none_of(tracks_, takes_in)) continue;
    piece.frames = 0;
    piece.over = true;
  }
  for (const Track& track : tracks_) {
    if (!track.over) continue;
    for (Track& hidden : tracks_) {
      if (hidden.cover == track.facts.id) hidden.cover = 0;
    }
    const bool click = track.splatter && track.end_s - track.facts.offset_s < splatter_frames * hop_s_;
    if (track.frames == 0 || (click && !track.listed)) continue;
    ended_.push_back(describe(track, backdrop_, looks_, hop_s_, bearings_));
    for (size_t c = track.cells.first; c < track.cells.end; ++c) heard_until_s_[c] = track.end_s;
  }
  std::erase_if(tracks_, [](const Track& track) { return track.over; });
}

void Follower::finish() {
  pause();
  for (Track& track : tracks_) {
    if (track.doubt == 0 && track.cover == 0) time_end(track, before_);
    track.facts.cut_end = track.doubt < sure_doubt && track.end_s > *last_time_s_ - hop_s_;
    track.over = true;
    track.doubt = sure_doubt;
  }
  join_twins();
  close_tracks();
}

std::vector<Emission> Follower::open() const {
  std::vector<Emission> emissions;
  for (const Track& track : tracks_) {
    if (track.frames > 0)
      emissions.emplace_back(describe(track, backdrop_, looks_, hop_s_, bearings_)).open = true;
  }
  return emissions;
}

}  // namespace mpsense

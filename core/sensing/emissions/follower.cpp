#include "core/sensing/emissions/follower.h"

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// The chance that noise starts an emission in a cell of a block, by a count of looks that errs low.
constexpr double false_start = 1e-10;
constexpr float blind_level = 1e30F;
/// The background follows the power by this share a block, and never lies further from it than this ratio.
constexpr float background_speed = 0.125F;
constexpr float background_lag = 4;
/// It counts as off 30 dB under its usual power, however far that is above the noise.
constexpr float off_share = 1e-3F;
/// The least ratio to the background that can be followed, given a floor that is good to 1 dB.
constexpr float faintest = 1.6F;
/// The pauses within a keyed frame last up to some hundred symbols, and never this long.
constexpr double pause_symbols = 200;
constexpr double longest_pause_s = 0.01;
/// An emission that a stronger one has hidden for this long is taken to have ended.
constexpr double longest_cover_s = 1;
constexpr double splatter_frames = 3.5;
constexpr float least_steady_duty = 0.7F;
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
      recent_(cells_),
      background_(cells_),
      level_(cells_),
      heard_until_s_(cells_, -HUGE_VAL),
      before_{Floats(block_frames * cells_), Floats(cells_)},
      now_(before_),
      next_(before_) {
  for (size_t frames = 1; frames <= block_frames; ++frames)
    seeds_[frames] = float(noise_exceeds(looks.of(double(frames), double(cell_bins_)), false_start));
}

std::vector<float> Follower::in_cells(const Survey& survey, float Bin::* field) const {
  std::vector<float> cells(cells_);
  for (size_t k = 0; k < cells_ * cell_bins_; ++k) cells[k / cell_bins_] += survey.bins[k].*field;
  return cells;
}

void Follower::set_floor(const Survey& survey, Band usable, Band spike) {
  if (survey.noise() <= 0) return;
  lowest_hz_ = survey.first_hz - survey.bin_hz / 2;
  cell_hz_ = survey.bin_hz * double(cell_bins_);
  floor_ = least_ = in_cells(survey, &Bin::floor);
  for (size_t k = 0; k < cells_ * cell_bins_; ++k) {
    const Bin& bin = survey.bins[k];
    float& least = least_[k / cell_bins_];
    least += 2 * (bin.state == State::dc || bin.state == State::spur ? bin.mean : bin.spike);
    const bool seen = usable.contains(survey.hz(k)) && (spike.empty() || !spike.contains(survey.hz(k)));
    if (bin.state == State::stopband || bin.floor <= 0 || !seen) least = blind_level;
  }
  // What turns out to be the floor, as after a change of gain, is no emission any more.
  for (Track& track : tracks_) {
    size_t explained = 0;
    for (size_t i = 0; i < track.under.size(); ++i) {
      const size_t c = track.cells.begin + i;
      explained += size_t(floor_[c] > faintest * track.under[i] && recent_[c] < faintest * floor_[c]);
      track.under[i] = std::max(track.under[i], floor_[c]);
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

bool Follower::any_rise() {
  const float seed = seeds_[now_.count];
  const float ghosts = now_.ghosts / seed;
  int rising = 0;
  // A signal's power wanders more than the noise's, so it counts twice.
  for (size_t c = 0; c < cells_; ++c)
    background_[c] = std::max(least_[c], 2 * (recent_[c] - least_[c])) + ghosts;
  for (size_t c = 0; c < cells_; ++c) rising += int(now_.mean[c] > seed * background_[c]);
  return rising > 0;
}

void Follower::remember_block() {
  for (size_t c = 0; c < cells_; ++c) {
    const float power = now_.mean[c];
    const float moved = recent_[c] + background_speed * (power - recent_[c]);
    const float raised = std::max(moved, power / background_lag);
    recent_[c] = std::min(raised, power * background_lag);
  }
  // What has surely ended must not hide what follows it.
  for (const Track& track : tracks_) {
    for (size_t i = 0; track.doubt >= sure_doubt && i < track.under.size(); ++i) {
      const size_t c = track.cells.begin + i;
      recent_[c] = std::min(recent_[c], std::max(track.under[i], now_.mean[c]));
    }
  }
}

void Follower::step() {
  if (next_.count > 0) scale(next_.mean, 1 / float(next_.count), next_.mean);
  if (now_.count > 0) {
    if (any_rise()) {
      std::ranges::copy(now_.mean, level_.begin());
      if (next_.count == block_frames) hold_peak(next_.mean, 0, level_);
      for (float& cell : background_)
        cell = std::max(cell, std::max(now_.ghosts, next_.ghosts) / seeds_.back());
      for (const Rise& rise : find_rises(now_.mean, level_, background_, seeds_[now_.count])) place(rise);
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
  const size_t c = track.cells.begin + i;
  return least_[c] >= blind_level ||
         (track.cells.size() > 3 && under > track.peak && under > shallowest_valley * floor_[c]);
}

Follower::Sums Follower::sums(const Track& track, std::span<const float> cells) const {
  Sums sum;
  for (size_t i = 0; i < track.under.size(); ++i) {
    if (drowned(track, i)) continue;
    sum.power += cells[track.cells.begin + i];
    sum.under += track.under[i];
  }
  return sum.under > 0 ? sum : Sums{sum_of(track.cells.of(cells)), sum_of(track.under)};
}

Follower::Track Follower::new_track(BinRange cells, float power, float peak) {
  Track track{.facts = {.id = ++last_id_, .uncertainty_s = hop_s_},
              .cells = {cells.begin, cells.begin},
              .usual = power,
              .peak = peak};
  widen(track, cells);
  return track;
}

void Follower::widen(Track& track, BinRange cells) const {
  const auto under = [&](size_t c) {
    // A line of the receiver's counts twice in the least background.
    const float least = least_[c] < blind_level ? (least_[c] + floor_[c]) / 2 : floor_[c];
    return recent_[c] > faintest * least ? recent_[c] : least;
  };
  while (track.cells.begin > cells.begin) {
    track.under.insert(track.under.begin(), under(--track.cells.begin));
    track.energy.insert(track.energy.begin(), 0);
  }
  while (track.cells.end < cells.end) track.under.push_back(under(track.cells.end++));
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
  const float ratio = std::max(faintest, (under + track.usual) / off);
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
    for (size_t c = track.cells.begin; c < track.cells.end; ++c) track.pair += now_.pairs[c];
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
      const size_t c = track.cells.begin + i;
      if (!drowned(track, i)) {
        peak = std::max(peak, cells[i] - track.under[i]);
      } else if (least_[c] < blind_level && background_lag * std::max(recent_[c], cells[i]) < track.under[i] &&
                 recent_[c] < track.peak) {
        track.under[i] = floor_[c];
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
  const double pause_s = std::min(longest_pause_s, pause_symbols / (double(cells.size()) * cell_hz_));
  track.over = track.doubt >= sure_doubt && track.silent_s > std::max(pause_s, double(block_frames) * hop_s_);
}

void Follower::follow_drift(Track& track) const {
  if (track.over || track.cover != 0 || track.doubt > 0 || float(track.blocks) <= usual_blocks) return;
  const auto holds_it = [&](size_t c) {
    return c < cells_ && recent_[c] > shallowest_valley * least_[c] &&
           drifting_edge * recent_[c] > track.peak && recent_[c] < drifting_edge * track.peak;
  };
  const BinRange own = track.cells;
  for (const auto& [edge, beyond] : {std::pair{own.begin, own.begin - 1}, {own.end - 1, own.end}}) {
    const BinRange cell{beyond, beyond + 1};
    const auto claims = [&](const Track& other) { return other.cells.shared(cell) > 0; };
    if (!holds_it(edge) || !holds_it(beyond) || std::ranges::any_of(tracks_, claims)) continue;
    widen(track, cell);
    track.under[beyond - track.cells.begin] = (least_[beyond] + floor_[beyond]) / 2;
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
    ended_.push_back(describe(track));
    for (size_t c = track.cells.begin; c < track.cells.end; ++c) heard_until_s_[c] = track.end_s;
  }
  std::erase_if(tracks_, [](const Track& track) { return track.over; });
}

void Follower::join_row(BinRange row, float power, double since_s) {
  const auto is_main = [&](const Track& track) {
    return track.cells.shared(row) > 0 && track.facts.offset_s <= since_s && 2 * track.usual > power;
  };
  const auto main = std::ranges::find_if(tracks_, is_main);
  if (main != tracks_.end()) main->row = {row.begin - std::min<size_t>(row.begin, 1), row.end + 1};
}

void Follower::adopt_steady(const Survey& survey, double since_s, double observed_s) {
  if (!has_floor() || !last_time_s_) return;
  close_tracks();
  std::vector<float> excess = in_cells(survey, &Bin::mean);
  for (size_t c = 0; c < cells_; ++c) excess[c] = std::max(0.F, excess[c] - least_[c]);
  const std::vector<Bin>& bins = survey.bins;
  for (size_t begin = 0, end = 1; end <= cells_ * cell_bins_; begin = end++) {
    if (bins[begin].state != State::occupied) continue;
    while (end < cells_ * cell_bins_ && bins[end].state == State::occupied && !bins[end].starts) ++end;
    const BinRange cells = core_of(excess, {begin / cell_bins_, (end - 1) / cell_bins_ + 1});
    const float power = sum_of(cells.of(excess));
    float noise = 0;
    for (size_t c = cells.begin; c < cells.end; ++c) noise += least_[c] < blind_level ? least_[c] : floor_[c];
    if (bins[(begin + end) / 2].duty >= least_steady_duty) join_row(cells, power, since_s);
    float followed = 0;
    for (const Track& track : tracks_) followed += track.cells.shared(cells) > 0 ? track.usual : 0;
    const auto heard_s = std::ranges::max(std::span(heard_until_s_).subspan(cells.begin, cells.size()));
    if (bins[(begin + end) / 2].duty < least_steady_duty || power < (faintest - 1) * noise ||
        2 * followed > power || heard_s > since_s || sum_of(cells.of(recent_)) - noise < power / 2)
      continue;
    Track steady = new_track(cells, power, std::ranges::max(cells.of(excess)));
    steady.facts.offset_s = since_s;
    steady.facts.cut_start = since_s == 0;
    steady.facts.uncertainty_s = *last_time_s_ - since_s;
    steady.end_s = *last_time_s_;
    steady.frames = observed_s / hop_s_;
    steady.blocks = size_t(usual_blocks);
    for (size_t i = 0; i < cells.size(); ++i) {
      steady.under[i] =
          least_[cells.begin + i] < blind_level ? least_[cells.begin + i] : floor_[cells.begin + i];
      steady.energy[i] = excess[cells.begin + i] * steady.frames;
    }
    // Pieces of it may have started by chance.
    for (Track& piece : tracks_) {
      if (piece.cells.shared(cells) == 0) continue;
      if (!piece.listed) piece.frames = 0;
      piece.over = true;
    }
    close_tracks();
    tracks_.push_back(std::move(steady));
  }
  for (Track& track : tracks_) track.listed = track.end_s - track.facts.offset_s >= least_open_s;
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
    if (track.frames > 0) emissions.emplace_back(describe(track)).open = true;
  }
  return emissions;
}

Emission Follower::describe(const Track& track) const {
  // A band holds this share of the power, and no emission is reported further under the noise than this ratio.
  constexpr double band_share = 0.99;
  constexpr double least_snr = 1e-3;
  Emission emission = track.facts;
  emission.duration_s = track.end_s - emission.offset_s;
  emission.unseen_start = !track.sharp;
  emission.unseen_end = track.end_gap_s > 0 || (track.doubt == 0 && !track.over);
  emission.uncertainty_s = std::max(emission.uncertainty_s, hop_s_ + track.end_gap_s);
  const double frames = std::min(track.frames, emission.duration_s / hop_s_);
  const double noise = sum_of(track.cells.of(floor_)) / double(track.cells.size());
  std::vector<float> power(track.energy.size());
  double moment = 0;
  for (size_t i = 0; i < power.size(); ++i) {
    power[i] = float(std::max(least_snr * noise, track.energy[i] / frames));
    moment += power[i] * (double(i) + 0.5);
  }
  const double total = sum_of(power);
  const double lo = place_of_share(power, (1 - band_share) / 2);
  const double hi = place_of_share(power, (1 + band_share) / 2);
  const auto hz = [&](double place) { return lowest_hz_ + (double(track.cells.begin) + place) * cell_hz_; };
  emission.band = {hz(std::floor(lo)), hz(std::ceil(hi))};
  emission.center_hz = hz(moment / total);
  emission.bandwidth_hz = (hi - lo) * cell_hz_;
  emission.resolution_hz = cell_hz_;
  emission.power_dbfs = to_db(total / looks_.noise_bins());
  emission.latest_dbfs = to_db(track.usual / looks_.noise_bins());
  emission.snr_db = to_db(total / (noise * (hi - lo)));
  emission.bearing =
      bearing_of(track.pair, {track.pair_looks, 1 / (1 + total / (noise * double(power.size())))},
                 emission.center_hz, bearings_);
  return emission;
}

}  // namespace mpsense

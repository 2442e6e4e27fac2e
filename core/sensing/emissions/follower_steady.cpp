// How the follower takes up the steady signals that only a whole report shows.
#include "core/sensing/emissions/follower.h"

#include "core/sensing/judge/evidence.h"

namespace mpsense {
namespace {

constexpr float least_steady_duty = 0.7F;

}  // namespace

void Follower::join_row(Run row, float power, double since_s) {
  const auto is_main = [&](const Track& track) {
    return track.cells.shared(row) > 0 && track.facts.offset_s <= since_s && 2 * track.usual > power;
  };
  const auto main = std::ranges::find_if(tracks_, is_main);
  if (main != tracks_.end()) main->row = {row.first - std::min<size_t>(row.first, 1), row.end + 1};
}

void Follower::adopt_steady(const Survey& survey, double since_s, double observed_s) {
  if (!has_floor() || !last_time_s_) return;
  close_tracks();
  std::vector<float> excess = backdrop_.in_cells(survey, &Bin::mean);
  for (size_t c = 0; c < cells_; ++c) excess[c] = std::max(0.F, excess[c] - backdrop_.least[c]);
  const std::vector<Bin>& bins = survey.bins;
  for (const Run run : signals_in(survey)) {
    const size_t begin = run.first;
    const size_t end = std::min(run.end, cells_ * cell_bins_);
    if (begin >= end) continue;
    const Run cells = core_of(excess, {begin / cell_bins_, (end - 1) / cell_bins_ + 1});
    const float power = sum_of(cells.of(excess));
    float noise = 0;
    for (size_t c = cells.first; c < cells.end; ++c)
      noise += backdrop_.least[c] < Backdrop::blind_level ? backdrop_.least[c] : backdrop_.floor[c];
    if (bins[(begin + end) / 2].duty >= least_steady_duty) join_row(cells, power, since_s);
    float followed = 0;
    for (const Track& track : tracks_) followed += track.cells.shared(cells) > 0 ? track.usual : 0;
    const auto heard_s = std::ranges::max(std::span(heard_until_s_).subspan(cells.first, cells.size()));
    if (bins[(begin + end) / 2].duty < least_steady_duty || power < (Backdrop::faintest - 1) * noise ||
        2 * followed > power || heard_s > since_s || sum_of(cells.of(backdrop_.recent)) - noise < power / 2)
      continue;
    Track steady = new_track(cells, power, std::ranges::max(cells.of(excess)));
    steady.facts.offset_s = since_s;
    steady.facts.cut_start = since_s == 0;
    steady.facts.uncertainty_s = *last_time_s_ - since_s;
    steady.end_s = *last_time_s_;
    steady.frames = observed_s / hop_s_;
    steady.blocks = size_t(usual_blocks);
    for (size_t i = 0; i < cells.size(); ++i) {
      steady.under[i] = backdrop_.least[cells.first + i] < Backdrop::blind_level
                            ? backdrop_.least[cells.first + i]
                            : backdrop_.floor[cells.first + i];
      steady.energy[i] = excess[cells.first + i] * steady.frames;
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

}  // namespace mpsense

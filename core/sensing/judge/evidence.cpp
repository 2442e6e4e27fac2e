#include "core/sensing/judge/evidence.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace mpsense {
namespace {

/// Where several reasons hold, the first of these is reported.
constexpr std::array telling_order{State::no_samples, State::stopband, State::spur,       State::dense,
                                   State::edge,       State::dc,       State::clipped,    State::corrupt,
                                   State::masked,     State::no_floor, State::remembered, State::outage};

std::optional<State> more_telling(std::optional<State> a, std::optional<State> b) {
  if (!a || !b) return a ? a : b;
  return std::ranges::find(telling_order, *a) < std::ranges::find(telling_order, *b) ? a : b;
}

/// A witness that gives no reason why a band is unknown cannot thereby make it anything else.
State reason_of(const Testimony& says) {
  return std::max(says.reason.value_or(State::masked), State::no_samples);
}

Band band_between(const Survey& survey, Band whole, Run bins) {
  const auto edge = [&](size_t k) {
    if (k == 0 || k == survey.bins.size()) return k == 0 ? whole.lo_hz : whole.hi_hz;
    return std::clamp(survey.hz(k) - survey.bin_hz / 2, whole.lo_hz, whole.hi_hz);
  };
  return {edge(bins.first), edge(bins.end)};
}

}  // namespace

void Standing::add(const Testimony& says) {
  const auto reason_if = [&](bool holds) { return holds ? std::optional(reason_of(says)) : std::nullopt; };
  add({.signal = says.claim == Claim::signal,
       .objection = reason_if(says.claim == Claim::objection),
       .blindness = reason_if(says.claim == Claim::blindness),
       .proved = says.claim == Claim::proof,
       .weakness = reason_if(says.claim == Claim::proof && says.reason)});
}

void Standing::add(const Standing& other) {
  signal = signal || other.signal;
  objection = more_telling(objection, other.objection);
  blindness = more_telling(blindness, other.blindness);
  proved = proved || other.proved;
  weakness = more_telling(weakness, other.weakness);
}

State Standing::state() const {
  if (signal) return State::occupied;
  return more_telling(more_telling(objection, blindness), weakness)
      .value_or(proved ? State::hole : State::no_samples);
}

Findings::Findings(Survey survey, Band band, std::optional<double> tuning_hz)
    : survey_(std::move(survey)), band_(band), tuning_hz_(tuning_hz), standings_(survey_.bins.size()) {
  for (Bin& bin : survey_.bins) bin.state = State::no_samples;
}

void Findings::mark(const Testimony& says, Run bins) {
  if (says.claim == Claim::note) return;
  Standing added;
  added.add(says);
  for (size_t k = bins.first; k < bins.end; ++k) {
    standings_[k].add(added);
    survey_.bins[k].state = standings_[k].state();
  }
}

void Findings::add(const Testimony& says, Run bins, FindingFigures figures) {
  bins.end = std::min(bins.end, standings_.size());
  if (bins.first >= bins.end) return;
  mark(says, bins);
  findings_.push_back({says, band_between(survey_, band_, bins), std::move(figures), {}, tuning_hz_});
}

void Findings::add(const Testimony& says, FindingFigures figures) {
  add(says, {0, standings_.size()}, std::move(figures));
}

void Findings::add(Finding finding) {
  if (!finding.band.overlaps(band_)) return;
  // The bins that it covers in part are shared out when the holes are made.
  const double half_hz = 0.499 * survey_.bin_hz;
  const Band band = finding.band;
  mark(finding.says, bins_within(survey_, {band.lo_hz <= band_.lo_hz ? -HUGE_VAL : band.lo_hz + half_hz,
                                           band.hi_hz >= band_.hi_hz ? HUGE_VAL : band.hi_hz - half_hz}));
  Standing alone;
  alone.add(finding.says);
  if (alone.signal || alone.objection || alone.blindness) cuts_.push_back({band, alone.state()});
  findings_.push_back(std::move(finding));
}

Band Evidence::band_of(Run bins) const {
  return band_between(survey_, band_, bins);
}

std::vector<Run> signals_in(const Survey& survey) {
  std::vector<Run> signals;
  const auto& bins = survey.bins;
  for (const Run run : find_runs({0, bins.size()}, [&](size_t k) { return bins[k].state == State::occupied; }))
    std::ranges::copy(split_runs(run, [&](size_t k) { return !bins[k].starts; }), std::back_inserter(signals));
  return signals;
}

}  // namespace mpsense

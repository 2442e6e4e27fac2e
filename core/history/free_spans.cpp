#include "core/history/free_spans.h"

#include <algorithm>

namespace mpsense {
namespace {

/// The free tiles in a band, with those that touch made one.
Tiles joined_holes(std::span<const Tile> tiles, Band within) {
  Tiles holes;
  holes.reserve(tiles.size());
  for (const Tile& tile : tiles) {
    const Band band = tile.band.intersect(within);
    if (tile.seen != Seen::free || band.empty()) continue;
    if (holes.empty() || holes.back().band.hi_hz < band.lo_hz) {
      holes.emplace_back(tile).band = band;
      continue;
    }
    Tile& hole = holes.back();
    hole.band = hole.band.hull(band);
    hole.coverage = std::min(hole.coverage, tile.coverage);
    hole.proof.weaken_to(tile.proof);
  }
  return holes;
}

}  // namespace

/// The youngest span has lain in the same holes as the whole stretch, for just as long, so its figures serve.
FreeStretch FreeSpans::stretch_from(const Span& youngest, Band band) const {
  const double duration_s = now_s() - youngest.since_s;
  return {
      youngest.proof, band, youngest.since_utc, duration_s, std::min(1.0, youngest.observed_s / duration_s), "",
      last_.end_utc()};
}

FreeStretch FreeSpans::stretch_of(Band band) const {
  const auto first =
      std::ranges::partition_point(spans_, [&](const Span& span) { return span.band.hi_hz <= band.lo_hz; });
  const auto last =
      std::ranges::partition_point(spans_, [&](const Span& span) { return span.band.lo_hz < band.hi_hz; });
  return stretch_from(*std::ranges::max_element(first, last, {}, &Span::since_s), band);
}

/// The spans' ages form a histogram, and the stretches are its maximal rectangles.
void FreeSpans::visit_ending(const Tiles& holes, const Visit& ended) const {
  if (!ended) return;
  const auto touch = [&](size_t left) { return spans_[left].band.hi_hz == spans_[left + 1].band.lo_hz; };
  auto hole = holes.begin();
  for (size_t i = 0; i < spans_.size(); ++i) {
    const double since_s = spans_[i].since_s;
    size_t first = i;
    size_t last = i;
    while (first > 0 && touch(first - 1) && spans_[first - 1].since_s < since_s) --first;
    // An equal span before this one stands for both.
    if (first > 0 && touch(first - 1) && spans_[first - 1].since_s == since_s) continue;
    while (last + 1 < spans_.size() && touch(last) && spans_[last + 1].since_s <= since_s) ++last;
    const Band band{spans_[first].band.lo_hz, spans_[last].band.hi_hz};
    // Only the hole that holds this span can hold its stretch.
    while (hole != holes.end() && hole->band.hi_hz <= spans_[i].band.lo_hz) ++hole;
    if (hole == holes.end() || !hole->band.covers(band)) ended(stretch_from(spans_[i], band));
  }
}

void FreeSpans::finish(const Visit& ended) {
  visit_ending({}, ended);
  spans_.clear();
}

void FreeSpans::add(const Report& report, const Visit& ended) {
  if (!followed_by(report)) finish(ended);
  extend(timing_of(report), tiles_of(report), report.span, ended);
}

void FreeSpans::extend(const Timing& timing, std::span<const Tile> tiles, Band within, const Visit& ended) {
  const Tiles holes = joined_holes(tiles, within);
  visit_ending(holes, ended);
  std::vector<Span> next;
  next.reserve(spans_.size() + 2 * holes.size());
  auto old = spans_.begin();
  for (const Tile& hole : holes) {
    const double observed_s = hole.coverage * timing.duration_s;
    double edge = hole.band.lo_hz;
    const auto append_fresh = [&](double up_to_hz) {
      if (edge < up_to_hz)
        next.push_back({{edge, up_to_hz}, timing.utc, timing.offset_s, observed_s, hole.proof});
    };
    while (old != spans_.end() && old->band.hi_hz <= edge) ++old;
    for (auto each = old; each != spans_.end() && each->band.lo_hz < hole.band.hi_hz; ++each) {
      append_fresh(each->band.lo_hz);
      // A span that reaches past this hole may go on in the next too.
      Span& kept =
          each->band.hi_hz > hole.band.hi_hz ? next.emplace_back(*each) : next.emplace_back(std::move(*each));
      kept.band = kept.band.intersect(hole.band);
      kept.observed_s += observed_s;
      kept.proof.weaken_to(hole.proof);
      edge = kept.band.hi_hz;
    }
    append_fresh(hole.band.hi_hz);
  }
  spans_ = std::move(next);
  last_ = timing;
}

std::vector<Band> FreeSpans::free_for(double least_s) const {
  std::vector<Band> bands;
  for (const Span& span : spans_) {
    if (now_s() - span.since_s < least_s * (1 - 1e-6)) continue;
    if (bands.empty() || bands.back().hi_hz != span.band.lo_hz) bands.push_back(span.band);
    bands.back().hi_hz = span.band.hi_hz;
  }
  return bands;
}

}  // namespace mpsense

#include "core/output/history/free_spans.h"

#include <cmath>

namespace mpsense {

FreeStretch FreeSpans::stretch_of(std::span<const Span> spans) const {
  const Span& youngest = *std::ranges::max_element(spans, {}, &Span::since_s);
  const double duration_s = now_s_ - youngest.since_s;
  return {spans.front().band.hull(spans.back().band), youngest.since_utc, duration_s,
          std::ranges::max(spans, {}, &Span::sensitivity_dbfs).sensitivity_dbfs,
          std::min(1.0, (observed_s_ - youngest.observed_before_s) / duration_s)};
}

FreeStretch FreeSpans::stretch_of(Band band) const {
  const auto first =
      std::ranges::partition_point(spans_, [&](const Span& span) { return span.band.hi_hz <= band.lo_hz; });
  const auto last =
      std::ranges::partition_point(spans_, [&](const Span& span) { return span.band.lo_hz < band.hi_hz; });
  FreeStretch stretch = stretch_of({first, last});
  stretch.band = band;
  return stretch;
}

/// The spans' ages form a histogram, and the stretches are its maximal rectangles.
void FreeSpans::visit_ending(const std::vector<Hole>& holes, const Visit& ended) const {
  const auto joins = [&](size_t left, double since_s, size_t added) {
    return spans_[left].band.hi_hz == spans_[left + 1].band.lo_hz && spans_[added].since_s <= since_s;
  };
  for (size_t i = 0; ended && i < spans_.size(); ++i) {
    const double since_s = spans_[i].since_s;
    size_t first = i;
    size_t last = i;
    while (first > 0 && joins(first - 1, since_s, first - 1) && spans_[first - 1].since_s < since_s) --first;
    if (first > 0 && joins(first - 1, since_s, first - 1))
      continue;  // an equal span before this one stands for both
    while (last + 1 < spans_.size() && joins(last, since_s, last + 1)) ++last;
    const Band band = spans_[first].band.hull(spans_[last].band);
    const auto hole =
        std::ranges::partition_point(holes, [&](const Hole& each) { return each.band.hi_hz <= band.lo_hz; });
    if (hole == holes.end() || !hole->band.covers(band))
      ended(stretch_of(std::span(spans_).subspan(first, last + 1 - first)));
  }
}

bool FreeSpans::continues(const Report& report) const {
  return report.gaps == 0 && std::abs(report.offset_s - now_s_) < 1e-3 * report.duration_s;
}

void FreeSpans::finish(const Visit& ended) {
  visit_ending({}, ended);
  spans_.clear();
}

void FreeSpans::add(const Report& report, const Visit& ended) {
  if (!continues(report)) finish(ended);
  visit_ending(report.holes, ended);
  std::vector<Span> next;
  const auto append = [&](Span span, const Hole& hole) {
    if (span.band.empty()) return;
    span.sensitivity_dbfs = std::max(span.sensitivity_dbfs, hole.sensitivity_dbfs);
    if (!next.empty() && next.back().band.hi_hz == span.band.lo_hz && next.back().since_s == span.since_s) {
      next.back().band.hi_hz = span.band.hi_hz;
      next.back().sensitivity_dbfs = std::max(next.back().sensitivity_dbfs, span.sensitivity_dbfs);
    } else {
      next.push_back(span);
    }
  };
  auto old = spans_.begin();
  for (const Hole& hole : report.gaps == 0 ? std::span(report.holes) : std::span<const Hole>()) {
    double edge = hole.band.lo_hz;
    const auto append_fresh = [&](double up_to_hz) {
      append({{edge, up_to_hz}, report.utc, report.offset_s, observed_s_, -HUGE_VAL}, hole);
    };
    while (old != spans_.end() && old->band.hi_hz <= edge) ++old;
    for (auto each = old; each != spans_.end() && each->band.lo_hz < hole.band.hi_hz; ++each) {
      Span kept = *each;
      kept.band = kept.band.intersect(hole.band);
      append_fresh(kept.band.lo_hz);
      append(kept, hole);
      edge = kept.band.hi_hz;
    }
    append_fresh(hole.band.hi_hz);
  }
  spans_ = std::move(next);
  now_s_ = report.offset_s + report.duration_s;
  observed_s_ += report.coverage * report.duration_s;
}

std::vector<Band> FreeSpans::free_for(double least_s) const {
  std::vector<Band> bands;
  for (const Span& span : spans_) {
    if (now_s_ - span.since_s < least_s * (1 - 1e-6)) continue;
    if (bands.empty() || bands.back().hi_hz != span.band.lo_hz) bands.push_back(span.band);
    bands.back().hi_hz = span.band.hi_hz;
  }
  return bands;
}

}  // namespace mpsense

#include "core/history/moments.h"

#include <algorithm>
#include <utility>

#include "core/history/level_sieve.h"

namespace mpsense {
namespace {

double pace_of(const Timeline::Placed& placed, const Fold& fold) {
  return fold.duration_s() / (placed.end_s - placed.start_s);
}

/// On the timeline.
double end_of_part(const Timeline::Placed& placed, const Fold& fold, size_t index) {
  if (index + 1 == fold.parts().size()) return HUGE_VAL;  // The step ends with the report.
  return placed.start_s + fold.parts()[index + 1].start_s / pace_of(placed, fold);
}

}  // namespace

MomentMaker::OpenFold& MomentMaker::open(StoredReport& report) {
  const std::pair key{report.run, report.id};
  if (const auto known = folds_.find(key); known != folds_.end()) return known->second;
  OpenFold& opened = folds_.try_emplace(key, report.heading, store_.read_fold(report)).first->second;
  if (sieve_ != nullptr) {
    store_.read_tiles(report, StoredReport::Read::levels);
    sieve_->sift(report, opened.fold);
  }
  return opened;
}

void MomentMaker::read(StoredReport& report, StoredReport::Read wanted) {
  if (report.read >= wanted) return;
  store_.read_tiles(report, sieve_ != nullptr ? StoredReport::Read::levels : wanted);
  if (sieve_ != nullptr) sieve_->sift(report);
}

void MomentMaker::add(const Timeline::Step& step) {
  std::erase_if(folds_, [&](const auto& entry) {
    return std::ranges::none_of(step.reports, [&](const Timeline::Placed* placed) {
      return entry.first == std::pair{placed->report.run, placed->report.id};
    });
  });
  if (step.reports.size() == 1 && sights_.size() == 1 && unfolds(step.reports[0]->report)) {
    add_fold(step);
    return;
  }
  const double end_s = step.timing.offset_s + step.timing.duration_s;
  double now_s = step.timing.offset_s;
  while (now_s < end_s) now_s = add_tiles(step, now_s);
}

void MomentMaker::add_fold(const Timeline::Step& step) {
  Timeline::Placed& placed = *step.reports[0];
  OpenFold& opened = open(placed.report);
  const Fold& fold = opened.fold;
  const double pace = pace_of(placed, fold);
  Moment moment{.timing = step.timing,
                .continues = step.continues,
                .span = placed.report.heading.span,
                .fold = &fold,
                .fold_start_s = (step.timing.offset_s - placed.start_s) * pace,
                .fold_pace = pace};
  const double end_s = moment.fold_start_s + step.timing.duration_s * pace;
  for (; opened.counted < fold.parts().size(); ++opened.counted) {
    const Fold::Part& part = fold.parts()[opened.counted];
    if (part.start_s > end_s - same_time_s) break;
    if (part.start_s + part.duration_s > moment.fold_start_s + same_time_s) moment.gaps += part.gaps;
  }
  visit_(moment);
}

void MomentMaker::Sight::lay(Band its_span, const Tiles& its_tiles, bool its_outage) {
  span = span.value_or(its_span).hull(its_span);
  outage = outage && its_outage;
  if (!tiles.empty()) together = overlay(tiles, its_tiles);
  tiles = tiles.empty() ? its_tiles : together;
}

void MomentMaker::combine_sights(Moment& moment) {
  moment.span = {-HUGE_VAL, HUGE_VAL};
  moment.tiles = sights_[0].tiles;
  for (const Sight& sight : sights_) {
    moment.span = moment.span.intersect(sight.span.value_or(moment.span));
    moment.outage = moment.outage || sight.outage;
  }
  for (const Sight& sight : std::span(sights_).subspan(1)) {
    agreed_ = agree(moment.tiles, sight.tiles, moment.span);
    moment.tiles = agreed_;
  }
}

double MomentMaker::add_tiles(const Timeline::Step& step, double from_s) {
  using Read = StoredReport::Read;
  // Where reports overlap, the signals of each can veto the holes of the others.
  const Read wanted = detail_ == Detail::holes && step.reports.size() == 1 ? Read::holes : Read::everything;
  const double done_s = from_s - step.timing.offset_s;
  const double step_end_s = step.timing.offset_s + step.timing.duration_s;
  double end_s = step_end_s;
  Moment moment{.continues = step.continues || done_s > 0, .report_s = HUGE_VAL};
  for (Sight& sight : sights_) sight = {};
  for (Timeline::Placed* placed : step.reports) {
    StoredReport& report = placed->report;
    if (!unfolds(report)) {
      read(report, wanted);
      moment.report_s = std::min(moment.report_s, placed->end_s - placed->start_s);
      moment.gaps += std::exchange(placed->counted, true) ? 0 : report.heading.gaps;
      sights_.at(report.sensor).lay(report.heading.span, report.tiles, report.outage);
      continue;
    }
    OpenFold& opened = open(report);
    if (opened.tiles.empty()) opened.tiles = opened.fold.unfold();
    while (end_of_part(*placed, opened.fold, opened.part) <= from_s + same_time_s) ++opened.part;
    end_s = std::min(end_s, end_of_part(*placed, opened.fold, opened.part));
    const Fold::Part& part = opened.fold.parts()[opened.part];
    moment.report_s = std::min(moment.report_s, part.duration_s);
    moment.gaps += std::exchange(opened.counted, opened.part + 1) > opened.part ? 0 : part.gaps;
    sights_.at(report.sensor).lay(report.heading.span, opened.tiles[opened.part], part.outage);
  }
  combine_sights(moment);
  if (end_s > step_end_s - same_time_s) end_s = step_end_s;
  const bool whole = done_s == 0 && end_s == step_end_s;
  moment.timing = whole ? step.timing : Timing{step.timing.utc + done_s, from_s, end_s - from_s};
  visit_(moment);
  return end_s;
}

}  // namespace mpsense

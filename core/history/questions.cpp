#include "core/history/questions.h"

#include <tuple>

#include "core/formats/chart.h"

namespace mpsense {
namespace {

/// As many as a terminal shows at once.
constexpr int default_channels = 20;

ChannelPlan raster_for(const HistoryReader& history, const Question& question) {
  const bool band_given = question.selection.band != Selection().band;
  const Band seen = history.extent(question.selection).band;
  const std::vector<double> ticks = round_ticks(seen.lo_hz, seen.hi_hz, default_channels);
  return make_raster(band_given ? question.selection.band : seen,
                     question.raster_hz.value_or(ticks.at(1) - ticks[0]));
}

}  // namespace

std::vector<FreeStretch> answer_holes(const HistoryReader& history, const Question& question) {
  Selection selection = question.selection;
  double after_utc = -HUGE_VAL;
  if (question.max_age_s) {
    const Selection fresh = history.fresh_part(selection, *question.max_age_s);
    selection.to_utc = fresh.to_utc;
    after_utc = fresh.from_utc;
  }
  std::vector<FreeStretch> holes = best_holes(history, selection, question.holes, after_utc);
  for (FreeStretch& hole : holes) hole.label = channels_within(question.plan, hole.band);
  return holes;
}

Occupancy answer_occupancy(const HistoryReader& history, const Question& question) {
  if (question.max_age_s) std::ignore = history.fresh_part(question.selection, *question.max_age_s);
  return measure_occupancy(history, question.selection,
                           question.plan.empty() ? raster_for(history, question) : question.plan,
                           question.survey);
}

}  // namespace mpsense

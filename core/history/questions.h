#pragma once

#include "core/history/best_holes.h"
#include "core/history/occupancy.h"
#include "core/model/mask.h"

namespace mpsense {

/// What is asked of a history. The commands and the window all ask through this, and so agree.
struct Question {
  Selection selection;
  ChannelPlan plan;                 ///< Without one, the band is cut into equal channels.
  std::optional<double> raster_hz;  ///< Their width; by default, a round one that makes about twenty.
  HoleQuery holes;
  /// With this, an answer that would be older is refused with an Error, and holes that ended earlier are left
  /// out.
  std::optional<double> max_age_s;
  SurveyRules survey;
  Mask mask;
};

/// The best holes, labelled with the plan's channels.
[[nodiscard]] std::vector<FreeStretch> answer_holes(const HistoryReader& history, const Question& question);
/// Throws Error when the history holds nothing of the selection.
[[nodiscard]] Occupancy answer_occupancy(const HistoryReader& history, const Question& question);

}  // namespace mpsense

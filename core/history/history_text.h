#pragma once

#include "core/base/json.h"
#include "core/formats/markup.h"
#include "core/history/hole_tracker.h"
#include "core/history/occupancy_text.h"
#include "core/model/presentation.h"

namespace mpsense {

// Answers from a history, and hole events, as tables and as JSON lines.

/// Adds the fields that say what a hole in this band rules out.
void add_proof(Json& line, const Proof& proof, Band band, const Presentation& presentation);

/// An edge of a band, with enough digits that rounding moves it by under a hundredth of the band.
[[nodiscard]] std::string edge_text(double hz, Band band);

/// There must be at least one stretch. Ages count back from `now_utc`.
[[nodiscard]] Table stretch_table(const std::vector<FreeStretch>& stretches, const Presentation& presentation,
                                  double now_utc = utc_now());
[[nodiscard]] std::string stretch_json(const FreeStretch& stretch, const Presentation& presentation);

[[nodiscard]] std::string event_text(const HoleEvent& event, const Presentation& presentation);
[[nodiscard]] std::string event_json(const HoleEvent& event, const Presentation& presentation);

}  // namespace mpsense

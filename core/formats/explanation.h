#pragma once

#include <string>
#include <vector>

#include "core/base/json.h"
#include "core/model/presentation.h"
#include "core/model/report.h"

namespace mpsense {

/// Why a report says what it does of one frequency.
struct Explanation {
  double hz = 0;
  State verdict = State::no_samples;
  std::vector<Finding> findings;  ///< Those that cover the frequency, the weightiest first.
};

[[nodiscard]] Explanation explanation_of(const Report& report, double hz);
/// As in "98.1 MHz is unknown: filter edge".
[[nodiscard]] std::string verdict_text(const Explanation& explanation);
[[nodiscard]] std::string_view claim_name(Claim claim);
/// A finding's words and figures, for people.
[[nodiscard]] std::string finding_text(const Finding& finding, const Report& report, double hz,
                                       const Presentation& presentation);

/// The object behind explanation_json().
[[nodiscard]] Json explanation_object(const Report& report, double hz, const Presentation& presentation);
/// One line, as docs/output.md describes it.
[[nodiscard]] std::string explanation_json(const Report& report, double hz, const Presentation& presentation);
/// The verdict, and a line for each finding.
[[nodiscard]] std::string explanation_text(const Report& report, double hz, const Presentation& presentation);

}  // namespace mpsense

#pragma once

#include "core/availability/rule.h"
#include "core/model/presentation.h"
#include "core/model/report.h"

namespace mpsense {

/// The name of the witness whose findings say that a hole fell short of the rule.
inline constexpr std::string_view rule_check = "rule";

/// Returns an objection unless the hole rules out each of the rule's signals, down to its level. `survey`
/// holds the hole, and `presentation` turns its levels into dBm.
[[nodiscard]] std::optional<Finding> vet_by_rule(const Rule& rule, const Presentation& presentation,
                                                 const Hole& hole, const Survey& survey);
/// The objection to every hole of a sensor that cannot meet its rule at all.
[[nodiscard]] Finding rule_out_of_reach(Band band);
/// One of those objections in a sentence, with the remedy.
[[nodiscard]] std::string shortfall_text(const Finding& objection);

}  // namespace mpsense

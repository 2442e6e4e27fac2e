#pragma once

#include <functional>
#include "core/model/level.h"
#include "core/sensing/judge/evidence.h"
#include "core/sensing/signatures/recognition.h"

namespace mpsense {

/// What the user asks of a hole, beyond its proof.
struct HolePolicy {
  std::optional<LevelLimit> free_below_dbfs;  ///< It must be this sensitive, in place of the rule on masking.
  std::vector<Band> ignored;                  ///< It must lie outside these.
  /// Returns an objection to a hole that falls short of a rule. It may be empty.
  std::function<std::optional<Finding>(const Hole&, const Survey&)> vet;
};

/// Fills in a report's lists, spectrum, noise level and findings. Its span must be set, and the `parts` must
/// rise within it. This is the only maker of a hole, which needs a proof, no other finding, and the policy's
/// leave. `depths` say which standards a hole rules out.
void decide(std::span<const Evidence> parts, std::span<const Depth> depths, const HolePolicy& policy,
            Report& report);

}  // namespace mpsense

#pragma once

#include "core/scan/listener.h"
#include "core/sensing/preambles/preamble_searcher.h"

namespace mpsense {

/// The search for one standard's preamble in one tuning, and what it may spend. Costs are counted in trials, of
/// one template at one lag and one offset, which take 5 to 10 ns each.
struct PreambleBeat {
  std::vector<Patch> patches;
  PreambleEffort effort;
  size_t look_samples = 0;
  size_t span_samples = 0;  ///< Looks overlap by this many, so that no preamble falls between two.
  double income = 0;        ///< For each sample that is heard.
  double most_look_cost = 0;
  bool unbroken = false;  ///< The income pays for every sample.
  double rate_hz = 1;

  /// What a sample of a look costs before any patch is searched, and then for one patch.
  static constexpr double look_cost = 1.5;
  [[nodiscard]] double cost_of(const Patch& patch) const;
};

/// Shares the budget among the standards that a tuning may hold. The beats refer to the standards.
[[nodiscard]] std::vector<PreambleBeat> plan_beats(std::span<const Standard> standards, double center_hz,
                                                   const ListenerContext& context);

}  // namespace mpsense

#pragma once

#include "core/sensing/judge/combine.h"
#include "core/sensing/judge/decide.h"
#include "core/sensing/witnesses/memory.h"

namespace mpsense {

/// Turns the views of each interval into its report, whether they come from samples, recovery or a log.
class Judge {
 public:
  explicit Judge(HolePolicy policy) : policy_(std::move(policy)) {}

  /// Combines the views of `bands`, which must rise and not overlap, hears the witnesses that speak of all the
  /// tunings at once, and decides. The report's span must be set.
  void judge(std::span<const View> views, const Signatures& signatures, std::span<const Band> bands,
             Report& report);

 private:
  HolePolicy policy_;
  SignalMemory memory_;
};

}  // namespace mpsense

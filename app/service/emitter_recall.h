#pragma once

#include "app/options/settings.h"
#include "core/model/known_emitter.h"

namespace mpsense {

/// What a scan knows of emitters before it has heard any.
struct EmitterRecall {
  /// Those whose ids and names it goes on with: its history's, or else its baseline's, or else the last scan's.
  std::vector<KnownEmitter> known;
  std::vector<KnownEmitter> usual;  ///< Those of its baseline.
};

/// Throws UsageError for a baseline with no emitters, and for a watch on a name or an id that none has.
[[nodiscard]] EmitterRecall recall_emitters(const Settings& settings, const EmitterDesk& desk);

}  // namespace mpsense

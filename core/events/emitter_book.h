#pragma once

#include <vector>

#include "core/model/known_emitter.h"
#include "core/model/report.h"

namespace mpsense {

/// Groups one scan's emissions into emitters.
class EmitterBook {
 public:
  /// Past this, the emitter that has been silent for longest is forgotten.
  static constexpr size_t most_emitters = 2000;

  /// Sets the emission's emitter and standard, and returns the emitter, which lasts until the next call. An
  /// open emission may come again and again, and counts once.
  const KnownEmitter& add(Emission& emission);
  /// Gives the emitters of a report's interval the standards that it recognised.
  void name(const Report& report);
  /// The emitters that have changed since the last call.
  [[nodiscard]] std::vector<KnownEmitter> take_changed();

 private:
  struct Entry {
    KnownEmitter emitter;
    double first_s = 0;
    double last_start_s = 0;
    double last_end_s = 0;
    std::vector<double> steps_s;  ///< Between its latest starts.
    uint64_t open_id = 0;
    bool changed = true;
  };

  [[nodiscard]] Entry& entry_for(const Emission& emission);

  std::vector<Entry> entries_;
  std::vector<KnownEmitter> forgotten_;
  uint64_t last_id_ = 0;
};

}  // namespace mpsense

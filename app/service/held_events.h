#pragma once

#include <map>
#include <vector>

#include "core/history/hole_tracker.h"

namespace mpsense {

/// Hole events that wait for a reader. Only the latest of each hole is kept, so that they take little room
/// however long the reader stalls, and it is never left believing in a hole that has closed.
class HeldEvents {
 public:
  void add(HoleEvent event);
  [[nodiscard]] bool empty() const { return held_.empty(); }
  /// In the order in which they came.
  [[nodiscard]] std::vector<HoleEvent> take();

 private:
  struct Held {
    uint64_t order = 0;
    HoleEvent event;
  };

  std::map<uint64_t, Held> held_;  ///< By the hole's id.
  uint64_t count_ = 0;
};

}  // namespace mpsense

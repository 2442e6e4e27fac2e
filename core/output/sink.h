#pragma once

#include "core/detection/report.h"

namespace mpsense {

/// Takes a scan's reports, in order, from one thread at a time. Throws Error when it cannot keep them.
class Sink {
 public:
  virtual ~Sink() = default;
  virtual void write(const Report& report) = 0;
  /// Called once after the last report.
  virtual void finish() {}
};

}  // namespace mpsense

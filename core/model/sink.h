#pragma once

#include "core/model/report.h"

namespace mpsense {

class MetricsPage;
struct Alert;
struct Emission;
struct KnownEmitter;

/// Takes a scan's reports, in order, from one thread at a time. Throws Error when it cannot keep them.
class Sink {
 public:
  virtual ~Sink() = default;
  virtual void write(const Report& report) = 0;
  /// Takes an emission when it ends, and before each report while it is open.
  virtual void note(const Emission& /*emission*/) {}
  virtual void alert(const Alert& /*alert*/) {}
  /// Takes the emitters that have changed, before each report and at the end.
  virtual void update(const std::vector<KnownEmitter>& /*emitters*/) {}
  /// Called once after the last report.
  virtual void finish() {}
  /// Adds its own health to a page for Prometheus. It is called from another thread, at any time.
  virtual void add_metrics(MetricsPage& /*page*/) const {}
};

}  // namespace mpsense

#pragma once

#include "hw/instruments/bench_file.h"
#include "hw/instruments/output_guard.h"

namespace mpsense {

/// A Keysight E8257, whose sine is the chip's sampling clock.
class ClockSource {
 public:
  /// Only identifies it.
  ClockSource(ClockSettings settings, const ScpiOptions& options);

  [[nodiscard]] Scpi& link() { return link_; }
  [[nodiscard]] OffSwitch off_switch() { return {&link_, {":OUTP OFF; :OUTP?"}}; }
  /// Leaves the output off.
  void reset();
  void set_up(double sample_clock_hz);
  void switch_on() { link_.command(":OUTP ON"); }

 private:
  ClockSettings settings_;
  Scpi link_;
};

}  // namespace mpsense

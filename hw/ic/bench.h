#pragma once

#include <memory>
#include <span>

#include "hw/ic/profile.h"

namespace mpsense {

// The three things that a measurement needs. The carrier board does them all. On the paper's bench a waveform
// generator is the stimulus, and an oscilloscope the read-out. Each throws Error when its device fails.

class Control {
 public:
  virtual ~Control() = default;
  /// Checks that the right chip answers, and returns its number of cells.
  virtual size_t identify() = 0;
  virtual void reset() = 0;
  /// Returns the point as the hardware has rounded it.
  virtual OperatingPoint configure(const OperatingPoint& point) = 0;
  /// Starts a sample phase and a compute phase, and returns a tag for their result.
  virtual uint32_t trigger() = 0;
  /// Called after a run of results, before they are used. Hardware that can fail without a sign checks here
  /// that it still works.
  virtual void confirm() {}
};

class Stimulus {
 public:
  enum class Input { x, y };
  virtual ~Stimulus() = default;
  /// The input plays `values` times `volts` at every trigger from now on.
  virtual void load(Input input, std::span<const float> values, double volts) = 0;
};

class Readout {
 public:
  virtual ~Readout() = default;
  /// Waits, up to a deadline, for the differential output of the tagged trigger.
  virtual double read_volts(uint32_t tag) = 0;
};

struct Bench {
  std::shared_ptr<Control> control;
  std::shared_ptr<Stimulus> stimulus;
  std::shared_ptr<Readout> readout;
};

}  // namespace mpsense

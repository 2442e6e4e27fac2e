#pragma once

#include <memory>

#include "hw/instruments/bench_file.h"
#include "hw/instruments/scpi.h"

namespace mpsense {

/// The part of a trace that is averaged, in seconds after the marker.
struct Gate {
  double from_s = 0;
  double to_s = 0;
};

/// An instrument that records the chip's output when the generator's marker rises.
class TraceRecorder {
 public:
  struct Scales {
    double sample_interval_s = 0;
    double full_scale_v = 0;  ///< From the lowest code to the highest.
  };

  virtual ~TraceRecorder() = default;
  [[nodiscard]] virtual Scpi& link() = 0;
  virtual Scales set_up(Gate gate) = 0;
  /// Returns once the next marker is sure to be caught.
  virtual void arm() = 0;
  /// Waits for the trace, and returns its mean over the gate, in volts from the centre of the range. A clipped
  /// trace is an Error.
  [[nodiscard]] virtual double read() = 0;
};

/// Identifies a Rigol oscilloscope that speaks as the DS1000Z series does.
[[nodiscard]] std::unique_ptr<TraceRecorder> open_rigol(const RecorderSettings& settings,
                                                        const ScpiOptions& options);

/// The digitizer inside a Proteus. It shares the generator's link, which must outlive it.
[[nodiscard]] std::unique_ptr<TraceRecorder> open_digitizer(const RecorderSettings& settings, Scpi& generator);

}  // namespace mpsense

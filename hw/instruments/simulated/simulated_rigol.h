#pragma once

#include "hw/instruments/simulated/scpi_device.h"
#include "hw/instruments/simulated/signals.h"

namespace mpsense {

/// A Rigol DS1104Z, with the chip's output on channel 1 and the marker on channel 2.
class SimulatedRigol final : public ScpiDevice {
 public:
  SimulatedRigol();

  /// The marker rises from one level to the other.
  void trigger(double low_v, double high_v, const ChipOutput& output);

 private:
  enum class State { running, arming, waiting, triggered, stopped };
  /// How the bytes of a trace stand for times and volts.
  struct Preamble {
    double points = 0;
    double x_step_s = 0;
    double x_origin_s = 0;
    double y_step_v = 0;
    double y_origin = 0;
  };

  void reset() override;
  [[nodiscard]] std::string status();
  [[nodiscard]] double sample_rate_hz() const;
  [[nodiscard]] std::string source() const { return word("source").substr(4); }
  [[nodiscard]] Preamble preamble() const;
  [[nodiscard]] std::string data() const;

  State state_ = State::running;
  uint64_t traces_ = 0;
  Waveform output_;
  Waveform marker_;
};

}  // namespace mpsense

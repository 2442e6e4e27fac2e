#pragma once

#include <array>
#include <optional>

#include "core/base/numbers.h"
#include "core/correlator/circuit/dynamics.h"
#include "core/dsp/random.h"

namespace mpsense {

/// A chip and its surroundings. The transistors and the capacitance are fitted to the paper's time constant and
/// swing, not measured; the noise follows from the capacitances. See docs/ic.md.
struct ChipModel {
  size_t cells = 1024;
  double threshold_v = 0;
  double specific_current_a = 3e-8;
  double slope_factor = 1.2;
  double back_gate_ratio = 0.7;  ///< The back gate's pull on the channel, against the gate's.
  double mismatch_v = 0.003;     ///< Of each transistor's threshold.
  double noise_v = 0;            ///< Added at the output, as by a read-out amplifier.
  bool thermal_noise = true;     ///< kT/C, on each sampling capacitor and on both source nodes.
  double capacitance_per_cell_f = 0.082e-12;
  double inductance_h = 0;
  double sampler_ohms = 600;  ///< The two levels of switches.
  double sampler_capacitance_f = 20e-15;
  double supply_v = 0.8;                ///< The inputs sit at half of it.
  std::optional<double> core_supply_v;  ///< On the drains, where that differs from the samplers' supply.
  double temperature_c = 27;
  uint64_t seed = 1;  ///< Which chip: its mismatch and its process corner.
};

/// The paper's two MP ensembles of MOSFETs, with x on the gates and y on the back gates. One thread an object.
class CellArray {
 public:
  explicit CellArray(const ChipModel& model);

  /// One saturated transistor's current, by the EKV law: exponential in weak inversion and square in strong.
  /// Out of saturation, the same law at the drain's voltage flows the other way.
  [[nodiscard]] double drain_current(double pinch_off_v, double source_v) const;
  /// The sample phase. Inputs are in volts about their common mode, and at most as many as the cells.
  void sample(std::span<const float> x, std::span<const float> y, double clock_hz);
  /// The compute phase: Vs+ - Vs- at each time, with no noise but what the samples hold.
  [[nodiscard]] std::vector<double> transient(double sink_ohms, std::span<const double> times_s);
  /// The RMS of the noise that read() adds.
  [[nodiscard]] double output_noise_v() const;
  /// The output at one time, with noise.
  [[nodiscard]] double read(double sink_ohms, double time_s);
  /// What the cells draw from their supply at one time.
  [[nodiscard]] double core_watts(double sink_ohms, double time_s);

 private:
  /// An ensemble's current depends only on how its pinch-off voltages are distributed. So they are gathered on
  /// a grid, and the current at each source voltage of the same grid is one dot product.
  struct Ensemble {
    Floats weights;
    std::vector<double> currents;  ///< Negative until needed.
  };

  [[nodiscard]] double saturated_current(Ensemble& ensemble, double source_v) const;
  [[nodiscard]] std::vector<double> source_volts(Ensemble& ensemble, double sink_ohms,
                                                 std::span<const double> times_s) const;
  [[nodiscard]] double drain_v() const { return model_.core_supply_v.value_or(model_.supply_v); }
  [[nodiscard]] double node_capacitance_f() const {
    return model_.capacitance_per_cell_f * double(model_.cells);
  }
  /// The RMS voltage that heat leaves on a capacitor: the root of kT/C.
  [[nodiscard]] double thermal_noise_v(double capacitance_f) const;

  ChipModel model_;
  Random random_;
  double thermal_v_;
  double specific_current_a_;
  Floats offsets_;     ///< Of each cell's four transistors, in grid steps.
  Floats held_noise_;  ///< On each cell's capacitors for x, -x, y and -y, in volts.
  Floats law_;
  std::array<Ensemble, 2> ensembles_;
};

}  // namespace mpsense

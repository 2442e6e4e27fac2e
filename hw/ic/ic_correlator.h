#pragma once

#include "core/correlator/engine/calibration.h"
#include "core/correlator/mp/sweep_solver.h"
#include "hw/ic/bench.h"
#include "hw/ic/ic_calibration.h"

namespace mpsense {

/// The paper's two ways to calibrate.
enum class CalibrationMethod { phase, random };

/// The chip as a Correlator. A frame always fills its length, and a complex sample takes two cells.
class IcCorrelator final : public Correlator {
 public:
  /// Identifies, resets and configures the chip. Until it is calibrated, G is a line through its answers to
  /// correlations of 1, 0 and -1. `device` tells a calibration of the emulator from one of hardware.
  IcCorrelator(Bench bench, const IcProfile& profile, bool real, const std::string& device);

  [[nodiscard]] const IcCalibration& calibration() const { return calibration_; }
  /// Warns, and stays uncalibrated, if the chip no longer answers as `calibration` says.
  void use(IcCalibration calibration);
  /// Throws Error unless every part of a vector reaches the chip, as it does not on the wrong clock.
  void check_alignment();
  /// Fits the inverse of G, tests it on fresh data, measures the spur-free range, and uses the result.
  void calibrate(CalibrationMethod method, int order = 5);

  [[nodiscard]] FrameShape shape() const override { return shape_; }
  void sweep(std::span<const float> frame, std::span<Complex> out) override;
  void correlate(std::span<const float> frame, const TemplateBank& bank, std::span<float> out) override;
  /// In volts. Both vectors must have the chip's length.
  [[nodiscard]] double respond(std::span<const float> x, std::span<const float> y) override;
  [[nodiscard]] double spur_free_db() const override { return calibration_.spur_free_db; }
  [[nodiscard]] std::unique_ptr<Correlator> clone() const override { return nullptr; }

 private:
  /// Loads a frame at the drive, and returns the RMS that it had.
  double load_frame(std::span<const float> frame);
  double read_against(std::span<const float> y);

  Bench bench_;
  OperatingPoint point_;
  FrameShape shape_;
  SinusoidTemplates templates_;
  IcCalibration calibration_;
  TransferPoints first_answers_;  ///< To correlations of 1, 0 and -1.
  uint64_t responses_ = 0;
};

}  // namespace mpsense

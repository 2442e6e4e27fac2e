#pragma once

#include "core/correlator/circuit/cell_array.h"
#include "core/correlator/engine/calibration.h"

// The chip's model under the conditions in which the paper measured it. Every number here is the paper's.
namespace mpsense {

struct PaperChip {
  ChipModel model;
  double sink_ohms = 0;
  bool oscilloscope = true;

  /// The RMS of a sinusoid that swings from rail to rail, as both inputs do.
  [[nodiscard]] double drive_v() const { return model.supply_v / 2 / std::numbers::sqrt2; }
};

/// 1024 cells into 400 ohms: the chip of the settled results.
[[nodiscard]] PaperChip long_paper_chip(ChipModel model);
/// 256 cells on 0.5 V into 2800 ohms: the chip of the results against time.
[[nodiscard]] PaperChip short_paper_chip(ChipModel model);
/// 1024 cells into 3000 ohms and 50 pF, read exactly: the circuit simulation in the paper's supplement.
[[nodiscard]] PaperChip simulated_paper_chip(ChipModel model);

/// Two sweeps of the phase between two sinusoids: one to calibrate on, and one to test.
struct PaperSweeps {
  TransferPoints training;
  TransferPoints test;

  /// The hardware dynamic range, after a calibration of that order.
  [[nodiscard]] double range_db(int order = 5) const { return -test.error_db(training.fit_inverse(order)); }
};

/// The oscilloscope has 8 bits and no noise of its own, and is set so that the first sweep fills its screen.
[[nodiscard]] PaperSweeps sweep_as_the_paper(const PaperChip& chip, double read_out_s);

}  // namespace mpsense

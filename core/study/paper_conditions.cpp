#include "core/study/paper_conditions.h"

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

void digitise(std::vector<double>& volts, double bottom_v, double top_v) {
  constexpr double levels = 256;
  const double step_v = (top_v - bottom_v) / (levels - 1);
  if (step_v <= 0) return;
  for (double& value : volts)
    value = bottom_v + step_v * std::clamp(std::round((value - bottom_v) / step_v), 0.0, levels - 1);
}

}  // namespace

PaperChip long_paper_chip(ChipModel model) {
  model.cells = 1024;
  return {model, 400};
}

PaperChip short_paper_chip(ChipModel model) {
  model.cells = 256;
  model.core_supply_v = 0.5;
  return {model, 2800};
}

PaperChip simulated_paper_chip(ChipModel model) {
  model.cells = 1024;
  model.capacitance_per_cell_f = 50e-12 / double(model.cells);
  return {model, 3000, false};
}

PaperSweeps sweep_as_the_paper(const PaperChip& chip, double read_out_s) {
  constexpr double sample_clock_hz = 4e9;
  CellArray cells(chip.model);
  Floats x_volts(chip.model.cells);
  Floats y_volts(chip.model.cells);
  const Response response = [&](std::span<const float> x, std::span<const float> y) {
    scale(x, float(chip.drive_v()), x_volts);
    scale(y, float(chip.drive_v()), y_volts);
    cells.sample(x_volts, y_volts, sample_clock_hz);
    return cells.read(chip.sink_ohms, read_out_s);
  };
  Random random(1);
  PaperSweeps sweeps{measure_phase_sweep(response, chip.model.cells, 181, random),
                     measure_phase_sweep(response, chip.model.cells, 360, random)};
  if (chip.oscilloscope) {
    const auto [bottom_v, top_v] = std::ranges::minmax(sweeps.training.output);
    digitise(sweeps.training.output, bottom_v, top_v);
    digitise(sweeps.test.output, bottom_v, top_v);
  }
  return sweeps;
}

}  // namespace mpsense

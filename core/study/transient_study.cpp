// The model's output against time and against correlation, with no noise.
#include <fmt/format.h>

#include "core/study/paper_conditions.h"
#include "core/study/study.h"

namespace mpsense {
namespace {

/// A noiseless chip with a sinusoid on each input.
class DrivenChip {
 public:
  /// At the profile's drive, where y is raised to make up for the weaker back gate.
  DrivenChip(const Lab& lab, double inductance_h)
      : DrivenChip(lab.model, inductance_h, lab.sink_ohms, lab.drive_v,
                   lab.drive_v / lab.model.back_gate_ratio) {}
  explicit DrivenChip(const PaperChip& chip)
      : DrivenChip(chip.model, 0, chip.sink_ohms, chip.drive_v(), chip.drive_v()) {}

  /// Millivolts against nanoseconds.
  Series rise(double correlation) {
    const std::vector<double> times = transient_steps(200e-9, 1200);
    load(correlation);
    const std::vector<double> volts = cells_.transient(sink_ohms_, times);
    Series series{fmt::format("R = {}", correlation)};
    for (size_t k = 5; k < times.size(); k += 6) series.add(1e9 * times[k], 1e3 * volts[k]);
    return series;
  }

  /// Millivolts against correlation.
  Series curve(const std::string& name, double ns) {
    Series series{name};
    for (int step = -10; step <= 10; ++step) {
      load(step / 10.0);
      series.add(step / 10.0, 1e3 * cells_.transient(sink_ohms_, transient_steps(ns * 1e-9, 400)).back());
    }
    return series;
  }

  double settled_milliwatts() {
    load(0);
    return 1e3 * cells_.core_watts(sink_ohms_, 128e-9);
  }

 private:
  DrivenChip(const ChipModel& model, double inductance_h, double sink_ohms, double x_v, double y_v)
      : cells_(quiet(model, inductance_h)), length_(model.cells), sink_ohms_(sink_ohms), x_v_(x_v), y_v_(y_v) {}

  static ChipModel quiet(ChipModel model, double inductance_h) {
    model.thermal_noise = false;
    model.inductance_h = inductance_h;
    return model;
  }

  void load(double correlation) {
    Floats x(length_);
    Floats y(length_);
    for (size_t i = 0; i < length_; ++i) {
      const double turns = double(length_ / 10 | 1U) * double(i) / double(length_);
      x[i] = float(std::numbers::sqrt2 * x_v_ * phasor(turns).real());
      y[i] = float(std::numbers::sqrt2 * y_v_ * phasor(turns + std::acos(correlation) / (2 * pi)).real());
    }
    cells_.sample(x, y, 5e9);
  }

  CellArray cells_;
  size_t length_;
  double sink_ohms_;
  double x_v_;
  double y_v_;
};

Chart transient_chart(const Lab& lab, double inductance_h) {
  DrivenChip chip(lab, inductance_h);
  Chart chart{
      inductance_h > 0 ? "transient-inductance" : "transient",
      inductance_h > 0 ? fmt::format("With {:g} nH in series", inductance_h * 1e9) : "Output against time",
      "Time (ns)", "Vout (mV)"};
  for (const double correlation : {1.0, 0.5, 0.0, -0.5, -1.0}) chart.series.push_back(chip.rise(correlation));
  return chart;
}

double time_constant_ns(const Series& rise) {
  const auto risen = std::ranges::find_if(rise.y, [&](double mv) { return mv > 0.632 * rise.y.back(); });
  return rise.x[std::min<size_t>(risen - rise.y.begin(), rise.x.size() - 1)];
}

/// The curve that a calibration fits: the correlation against the output, as a share of its peak.
Series inverse_curve(const Series& curve) {
  Series inverse{curve.name};
  for (size_t i = 0; i < curve.x.size(); ++i) inverse.add(curve.y[i] / curve.y.back(), curve.x[i]);
  return inverse;
}

/// The inverse curve's slope at R = 1 over its slope at R = 0. A straight line has 1, and a compressive one
/// less.
double end_slope(const Series& curve) {
  const size_t middle = curve.y.size() / 2;
  return (curve.y[middle + 1] - curve.y[middle]) / (curve.y.back() - curve.y[curve.y.size() - 2]);
}

}  // namespace

Study study_transient(const Lab& lab) {
  const Chart first_order = transient_chart(lab, 0);
  Chart curves{"transfer", "Output against correlation", "Correlation R", "Vout (mV)"};
  for (const double inductance_h : {0.0, 2e-9}) {
    lab.progress(double(curves.series.size()) / 9);
    DrivenChip chip(lab, inductance_h);
    for (const double ns : {2.0, 20.0, 128.0})
      curves.series.push_back(chip.curve(fmt::format("{} ns{}", ns, inductance_h > 0 ? ", 2 nH" : ""), ns));
  }
  const bool monotonic =
      std::ranges::all_of(curves.series, [](const Series& curve) { return std::ranges::is_sorted(curve.y); });

  DrivenChip long_chip(long_paper_chip(lab.model));
  DrivenChip short_chip(short_paper_chip(lab.model));
  const Series gentle = DrivenChip(lab, 0).curve("Profile's drive", 128);
  const Series long_curve = long_chip.curve("Paper's 1024", 128);
  const Series short_curve = short_chip.curve("Paper's 256", 128);
  return {
      "Transient (modelled)",
      "The paper's circuit equation for two sinusoids, with no noise. The model's transistors are fitted to "
      "the "
      "paper's time constant and swing, at the profile's drive. The paper's set-up drives both inputs from "
      "rail "
      "to rail, and its swing was measured after a buffer of unpublished gain. The end slope is that of the "
      "calibration curve at R = 1, against its middle. 2 nH, the paper's example, hardly shows, so the plot "
      "has "
      "enough inductance to change the shape.",
      {{"time_constant_ns", "Time to 63% (ns)", time_constant_ns(first_order.series[0]), "20"},
       {"swing_mv", "Output at R = 1 (mV)", first_order.series[0].y.back(), "about 50"},
       {"monotonic", "Monotonic in R at each time (1 is yes)", double(monotonic), "1"},
       {"end_slope", "End slope (1 is straight)", end_slope(gentle)},
       {"paper_setup_end_slope", "Paper's set-up, 1024 cells: end slope", end_slope(long_curve), "compressive"},
       {"paper_setup_swing_mv", "Paper's set-up, 1024 cells: output at R = 1 (mV)", long_curve.y.back(),
        "about 50"},
       {"paper_setup_core_mw", "Paper's set-up, 1024 cells: core's power (mW)", long_chip.settled_milliwatts(),
        "1.2"},
       {"paper_setup_time_constant_ns", "Paper's set-up, 256 cells: time to 63% (ns)",
        time_constant_ns(short_chip.rise(1)), "20"}},
      {first_order,
       transient_chart(lab, 2e-6),
       curves,
       {"calibration-curve",
        "The curve that calibration fits",
        "Output, of its peak",
        "Correlation R",
        false,
        false,
        {inverse_curve(gentle), inverse_curve(long_curve), inverse_curve(short_curve)}}}};
}

}  // namespace mpsense

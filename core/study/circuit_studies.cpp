// Experiments on the chip and its model.
#include <fmt/format.h>

#include "core/base/error.h"
#include "core/base/vectors.h"
#include "core/correlation/engine/mp_correlator.h"
#include "core/study/study.h"

namespace mpsense {
namespace {

double enob_of(double range_db) {
  return (range_db - 1.76) / 6.02;
}

/// The hardware dynamic range: the inverse of the error on sinusoids, after a calibration on other sinusoids.
double dynamic_range_db(Correlator& correlator, int order = 5, const Polynomial* kept = nullptr) {
  Random random(1);
  const auto points = [&](size_t count) {
    return measure_phase_sweep(response_of(correlator), correlator.shape().operands(), count, random);
  };
  const Polynomial inverse = kept != nullptr ? *kept : points(181).fit_inverse(order);
  return -points(360).error_db(inverse);
}

Series range_against_time(const Lab& lab) {
  Series series{"Chip"};
  for (const double ns : {0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 20.0, 50.0, 128.0, 300.0}) {
    try {
      series.add(ns, dynamic_range_db(*lab.chip_at(ns * 1e-9)));
    } catch (const Error&) {
      if (ns >= 20) throw;  // before that the output may well be lost in noise
    }
  }
  return series;
}

double value_at(const Series& series, double x) {
  const auto found = std::ranges::find(series.x, x);
  return found == series.x.end() ? 0 : series.y[found - series.x.begin()];
}

/// Samples two sinusoids of a given correlation.
void load_sinusoids(CellArray& cells, const Lab& lab, double correlation) {
  Floats x(lab.model.cells);
  Floats y(x.size());
  for (size_t i = 0; i < x.size(); ++i) {
    const double turns = double(x.size() / 10 | 1U) * double(i) / double(x.size());
    x[i] = float(std::numbers::sqrt2 * lab.drive_v * phasor(turns).real());
    y[i] = float(std::numbers::sqrt2 * lab.drive_v / lab.model.back_gate_ratio *
                 phasor(turns + std::acos(correlation) / (2 * pi)).real());
  }
  cells.sample(x, y, 5e9);
}

Chart transient_chart(const Lab& lab, double inductance_h, double end_s) {
  ChipModel model = lab.model;
  model.inductance_h = inductance_h;
  CellArray cells(model);
  Chart chart{
      inductance_h > 0 ? "transient-inductance" : "transient",
      inductance_h > 0 ? fmt::format("With {:g} nH in series", inductance_h * 1e9) : "Output against time",
      "Time (ns)", "Vout (mV)"};
  const std::vector<double> times = transient_steps(end_s, 1200);
  for (const double correlation : {1.0, 0.5, 0.0, -0.5, -1.0}) {
    load_sinusoids(cells, lab, correlation);
    const std::vector<double> volts = cells.transient(lab.sink_ohms, times);
    Series& series = chart.series.emplace_back(Series{fmt::format("R = {}", correlation)});
    for (size_t k = 5; k < times.size(); k += 6) series.add(1e9 * times[k], 1e3 * volts[k]);
  }
  return chart;
}

double tops_per_watt(double cells, double bits, double joules) {
  return cells * (bits * bits + bits) / (1e12 * joules);
}

}  // namespace

Study study_transient(const Lab& lab) {
  const Chart first_order = transient_chart(lab, 0, 200e-9);
  const Series& full = first_order.series[0];
  const auto risen = std::ranges::find_if(full.y, [&](double mv) { return mv > 0.632 * full.y.back(); });

  Chart curves{"transfer", "Output against correlation", "Correlation R", "Vout (mV)"};
  double monotonic = 1;
  for (const double inductance_h : {0.0, 2e-9}) {
    ChipModel model = lab.model;
    model.inductance_h = inductance_h;
    CellArray cells(model);
    for (const double ns : {2.0, 20.0, 128.0}) {
      Series series{fmt::format("{} ns{}", ns, inductance_h > 0 ? ", 2 nH" : "")};
      for (int step = -10; step <= 10; ++step) {
        load_sinusoids(cells, lab, step / 10.0);
        series.add(step / 10.0, 1e3 * cells.transient(lab.sink_ohms, transient_steps(ns * 1e-9, 400)).back());
      }
      if (!std::ranges::is_sorted(series.y)) monotonic = 0;
      curves.series.push_back(series);
    }
  }
  return {"Transient (modelled)",
          "The paper's circuit equation for two sinusoids, with no noise. The model's parameters are fitted to "
          "the paper. 2 nH, the paper's example, "
          "hardly shows, so the plot has enough inductance to change the shape.",
          {{"time_constant_ns", "Time to 63% (ns)",
            full.x[std::min<size_t>(risen - full.y.begin(), full.x.size() - 1)], "20"},
           {"swing_mv", "Output at R = 1 (mV)", full.y.back(), "about 50"},
           {"monotonic", "Monotonic in R at each time (1 is yes)", monotonic, "1"}},
          {first_order, transient_chart(lab, 2e-6, 200e-9), curves}};
}

Study study_precision(const Lab& lab) {
  const Series range = range_against_time(lab);
  Series bits = range;
  std::ranges::transform(bits.y, bits.y.begin(), enob_of);
  Chart orders{"calibration-order", "Calibration error against order", "Order of the polynomial",
               "RMS error (dB)"};
  for (const bool chip : {true, false}) {
    const auto correlator = chip ? lab.chip_at(lab.compute_time_s)
                                 : make_mp_correlator({1024, true}, default_mp_settings(Law::relu));
    Series& series = orders.series.emplace_back(Series{chip ? "Chip" : "relu"});
    for (int order = 1; order <= 9; ++order) series.add(order, -dynamic_range_db(*correlator, order));
  }
  return {
      "Precision",
      "The hardware dynamic range (HDR) is the inverse of the RMS error on sinusoids, after a fifth-order "
      "calibration on a phase sweep. "
      "ENOB = (HDR - 1.76) / 6.02. The chip is the one that --ic names; the emulator's figures are modelled.",
      {{"hdr_db", "HDR at 128 ns (dB)", value_at(range, 128), "49"},
       {"enob", "ENOB at 128 ns", value_at(bits, 128), "8"},
       {"enob_20ns", "ENOB at 20 ns", value_at(bits, 20), "8"},
       {"enob_10ps", "ENOB at 10 ps", std::max(0.0, value_at(bits, 0.01)), "above 3"},
       {"backend_hdr_db", "HDR of " + lab.backend_name + " (dB)",
        dynamic_range_db(*lab.backend({lab.length.value_or(1024), true}))}},
      {{"precision",
        "Precision against read-out time",
        "Read-out time (ns)",
        "ENOB (bits)",
        true,
        false,
        {bits, {"Paper", Series::Style::dots, {0.01, 20, 128}, {3, 8, 8}}}},
       orders}};
}

Study study_energy(const Lab& lab) {
  constexpr double core_watts = 1.2e-3;
  const auto cells = double(lab.length.value_or(256));
  const Series range = range_against_time(lab);
  Series efficiency{"Modelled"};
  for (size_t i = 0; i < range.x.size(); ++i) {
    if (const double bits = enob_of(range.y[i]); bits > 1)
      efficiency.add(range.x[i], tops_per_watt(double(lab.model.cells), bits, core_watts * range.x[i] * 1e-9));
  }
  const bool as_paper = cells == 256 && lab.bits == 8 && lab.energy_pj == 6.27;
  return {
      "Energy (modelled)",
      "Nothing here is measured. TOPS/W = N (ENOB^2 + ENOB) / (1e12 E), with the paper's energies. The paper's "
      "65.3K operations for 1024 cells "
      "disagree with its formula at 8 bits; they fit 7.5 bits. The plot takes the chip's ENOB and the paper's "
      "1.2 mW for the core.",
      {{"tops_per_watt", fmt::format("{} cells, {} bits, {} pJ (TOPS/W)", cells, lab.bits, lab.energy_pj),
        tops_per_watt(cells, lab.bits, lab.energy_pj * 1e-12), as_paper ? "2940" : ""},
       {"operations_1024", "Operations, 1024 cells at 8 bits", tops_per_watt(1024, 8, 1e-12), "65300"},
       {"operations_1024_7_5_bits", "The same at 7.5 bits", tops_per_watt(1024, 7.5, 1e-12)},
       {"system_tops_per_watt", "1024 cells, 8 bits, 0.18 nJ (TOPS/W)", tops_per_watt(1024, 8, 0.18e-9), "370"},
       {"core_tops_per_watt", "1024 cells, 8 bits, 1.2 mW for 20 ns (TOPS/W)",
        tops_per_watt(1024, 8, core_watts * 20e-9), "2885"}},
      {{"energy",
        "Core efficiency against read-out time",
        "Read-out time (ns)",
        "TOPS/W",
        true,
        false,
        {efficiency}}}};
}

Study study_pvt(const Lab& lab) {
  Study study{"Process, supply and temperature (modelled)",
              "ENOB of emulated chips: calibrated at each point, and with the calibration of the nominal chip "
              "kept. The paper shows plots, and gives no figures."};
  Random random(2);
  const auto nominal = lab.emulate(lab.model);
  const Polynomial kept =
      measure_phase_sweep(response_of(*nominal), nominal->shape().operands(), 181, random).fit_inverse();
  const auto vary = [&](const std::string& name, const std::string& label, const std::vector<double>& values,
                        const auto& change) {
    Chart chart{"pvt-" + name,
                "Precision against " + name,
                label,
                "ENOB (bits)",
                false,
                false,
                {{"Calibrated there"}, {"Nominal calibration"}}};
    for (const double value : values) {
      ChipModel model = lab.model;
      change(model, value);
      const auto chip = lab.emulate(model);
      chart.series[0].add(value, enob_of(dynamic_range_db(*chip)));
      chart.series[1].add(value, enob_of(dynamic_range_db(*chip, 5, &kept)));
    }
    study.figures.push_back({name + "_enob", "Lowest ENOB over " + name, std::ranges::min(chart.series[0].y)});
    study.figures.push_back(
        {name + "_kept_enob", "The same, with the nominal calibration", std::ranges::min(chart.series[1].y)});
    study.charts.push_back(chart);
  };
  vary("chips", "Chip", {1, 2, 3, 4, 5, 6, 7, 8},
       [](ChipModel& model, double seed) { model.seed = uint64_t(seed); });
  vary("supply", "Supply (V)", {0.7, 0.75, 0.8, 0.85, 0.9},
       [](ChipModel& model, double volts) { model.supply_v = volts; });
  vary("temperature", "Temperature (°C)", {-40, -10, 27, 55, 85},
       [](ChipModel& model, double celsius) { model.temperature_c = celsius; });
  return study;
}

}  // namespace mpsense

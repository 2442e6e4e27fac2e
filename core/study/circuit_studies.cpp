// Experiments on the chip and its model.
#include <fmt/format.h>

#include "core/base/error.h"
#include "core/correlator/engine/mp_correlator.h"
#include "core/dsp/vectors.h"
#include "core/study/paper_conditions.h"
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

constexpr std::array read_out_times_ns{0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 20.0, 50.0, 128.0, 300.0};

Series range_against_time(const Lab& lab) {
  Series series{"Chip"};
  for (const double ns : read_out_times_ns) {
    lab.progress(0.5 * double(series.x.size()) / read_out_times_ns.size());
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

double tops_per_watt(double cells, double bits, double joules) {
  return cells * (bits * bits + bits) / (1e12 * joules);
}

Series paper_bits_against_time(const std::string& name, const PaperChip& chip) {
  Series series{name};
  for (const double ns : read_out_times_ns)
    series.add(ns, enob_of(sweep_as_the_paper(chip, ns * 1e-9).range_db()));
  return series;
}

Chart order_chart(const Lab& lab, const PaperSweeps& paper) {
  Chart orders{"calibration-order", "Calibration error against order", "Order of the polynomial",
               "RMS error (dB)"};
  constexpr int highest_order = 9;
  for (const bool chip : {true, false}) {
    const auto correlator = chip ? lab.chip_at(lab.compute_time_s)
                                 : make_mp_correlator({1024, true}, default_mp_settings(Law::relu));
    lab.progress(chip ? 0.7 : 0.9);
    Series& series = orders.series.emplace_back(Series{chip ? "Chip" : "relu"});
    for (int order = 1; order <= highest_order; ++order)
      series.add(order, -dynamic_range_db(*correlator, order));
  }
  Series& series = orders.series.emplace_back(Series{"Paper's set-up"});
  for (int order = 1; order <= highest_order; ++order) series.add(order, -paper.range_db(order));
  return orders;
}

}  // namespace

Study study_precision(const Lab& lab) {
  const Series range = range_against_time(lab);
  Series bits = range;
  std::ranges::transform(bits.y, bits.y.begin(), enob_of);
  const PaperSweeps settled = sweep_as_the_paper(long_paper_chip(lab.model), 128e-9);
  const Series short_bits = paper_bits_against_time("Paper's set-up", short_paper_chip(lab.model));
  // An instrument serves one client at a time, so this backend is closed before the next chip is opened.
  const double backend_range_db = dynamic_range_db(*lab.backend({lab.length.value_or(1024), true}));
  const auto simulated_bits = [&](double time_s) {
    return enob_of(sweep_as_the_paper(simulated_paper_chip(lab.model), time_s).range_db());
  };
  return {"Precision",
          "The hardware dynamic range (HDR) is the inverse of the RMS error on sinusoids, after a fifth-order "
          "calibration on a phase sweep. ENOB = (HDR - 1.76) / 6.02. The first rows are of the chip that --ic "
          "names, "
          "at its own drive and through its own read-out; the emulator's figures are modelled. The paper's "
          "set-up is "
          "always modelled: its chips, driven from rail to rail and read by an ideal 8-bit oscilloscope whose "
          "screen "
          "the output fills. The paper's circuit simulation has no oscilloscope.",
          {{"hdr_db", "HDR at 128 ns (dB)", value_at(range, 128)},
           {"enob", "ENOB at 128 ns", value_at(bits, 128)},
           {"enob_20ns", "ENOB at 20 ns", value_at(bits, 20)},
           {"enob_10ps", "ENOB at 10 ps", std::max(0.0, value_at(bits, 0.01))},
           {"paper_setup_hdr_db", "Paper's set-up, 1024 cells: HDR at 128 ns (dB)", settled.range_db(), "49"},
           {"paper_setup_enob_20ns", "Paper's set-up, 256 cells: ENOB at 20 ns", value_at(short_bits, 20), "8"},
           {"paper_setup_enob_10ps", "Paper's set-up, 256 cells: ENOB at 10 ps", value_at(short_bits, 0.01),
            "above 3"},
           {"paper_simulation_enob_20ns", "Paper's simulation: ENOB at 20 ns", simulated_bits(20e-9), "12"},
           {"paper_simulation_enob_1ns", "Paper's simulation: ENOB at 1 ns", simulated_bits(1e-9), "11"},
           {"paper_simulation_enob_100ps", "Paper's simulation: ENOB at 100 ps", simulated_bits(100e-12), "8"},
           {"backend_hdr_db", "HDR of " + lab.backend_name + " (dB)", backend_range_db}},
          {{"precision",
            "Precision against read-out time",
            "Read-out time (ns)",
            "ENOB (bits)",
            true,
            false,
            {bits, {"Paper", Series::Style::dots, {0.01, 20, 128}, {3, 8, 8}}, short_bits}},
           order_chart(lab, settled)}};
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
      lab.progress((double(study.charts.size()) + double(chart.series[0].x.size()) / double(values.size())) /
                   3);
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

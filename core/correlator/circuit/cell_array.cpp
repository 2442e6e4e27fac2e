#include "core/correlator/circuit/cell_array.h"

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

constexpr double grid_v = 0.004;
/// Pinch-off voltages lie within 0.77 V of their centre, and source voltages from -0.26 to 1.02 V.
constexpr long pinch_points = 384;
constexpr long source_points = 320;
constexpr long source_zero = 64;
constexpr double room_kelvin = 300.15;
constexpr double electron_coulombs = 1.602e-19;
/// Steps of the integration that ends in one reading.
constexpr size_t reading_steps = 32;

}  // namespace

CellArray::CellArray(const ChipModel& model)
    : model_(model),
      random_(model.seed),
      thermal_v_(8.617e-5 * (model.temperature_c + 273.15)),
      // Mobility falls as T^-1.5 and the thermal voltage's square rises as T^2.
      specific_current_a_(model.specific_current_a * std::sqrt((model.temperature_c + 273.15) / room_kelvin)),
      offsets_(4 * model.cells),
      held_noise_(4 * model.cells) {
  const double corner_v = 0.008 * random_.normal();
  const double threshold_v = model.threshold_v + corner_v - 0.7e-3 * (model.temperature_c - 27);
  random_.fill_normal(offsets_, float(model.mismatch_v / model.slope_factor / grid_v));
  const double centre_v = (model.supply_v / 2 - threshold_v) / model.slope_factor;
  for (long i = 0; i < pinch_points + source_points; ++i) {
    constexpr long zero = pinch_points / 2 + source_points - source_zero;
    law_.push_back(float(drain_current(centre_v + grid_v * double(i - zero), 0)));
  }
}

double CellArray::drain_current(double pinch_off_v, double source_v) const {
  return specific_current_a_ * squared(std::log1p(std::exp((pinch_off_v - source_v) / (2 * thermal_v_))));
}

double CellArray::thermal_noise_v(double capacitance_f) const {
  return model_.thermal_noise ? std::sqrt(electron_coulombs * thermal_v_ / capacitance_f) : 0;
}

void CellArray::sample(std::span<const float> x, std::span<const float> y, double clock_hz) {
  for (Ensemble& ensemble : ensembles_) {
    ensemble.weights.assign(pinch_points, 0);
    ensemble.currents.assign(source_points, -1);
  }
  const auto gather = [&](Floats& weights, float steps) {
    const float place = std::clamp(steps + 0.5F * pinch_points, 0.F, pinch_points - 1.001F);
    const auto below = int(place);
    weights[below] += float(below + 1) - place;
    weights[below + 1] += place - float(below);
  };
  // A capacitor that has not settled keeps a little of the sample before.
  const auto memory = float(std::exp(-1 / (clock_hz * model_.sampler_ohms * model_.sampler_capacitance_f)));
  const auto gate_gain = float(1 / model_.slope_factor / grid_v);
  const auto back_gain = float(model_.back_gate_ratio) * gate_gain;
  random_.fill_normal(std::span(held_noise_).first(4 * x.size()),
                      float(thermal_noise_v(model_.sampler_capacitance_f)));
  for (size_t i = 0; i < x.size(); ++i) {
    const size_t before = i - size_t(i > 0);
    const float held_x = x[i] + memory * (x[before] - x[i]);
    const float held_y = y[i] + memory * (y[before] - y[i]);
    const float gate_plus = gate_gain * (held_noise_[4 * i] + held_x);
    const float gate_minus = gate_gain * (held_noise_[4 * i + 1] - held_x);
    const float back_plus = back_gain * (held_noise_[4 * i + 2] + held_y);
    const float back_minus = back_gain * (held_noise_[4 * i + 3] - held_y);
    gather(ensembles_[0].weights, gate_plus + back_plus + offsets_[4 * i]);
    gather(ensembles_[0].weights, gate_minus + back_minus + offsets_[4 * i + 1]);
    gather(ensembles_[1].weights, gate_plus + back_minus + offsets_[4 * i + 2]);
    gather(ensembles_[1].weights, gate_minus + back_plus + offsets_[4 * i + 3]);
  }
}

double CellArray::saturated_current(Ensemble& ensemble, double source_v) const {
  const auto at = [&](long point) {
    double& known = ensemble.currents[point];
    if (known < 0) known = dot(ensemble.weights, std::span(law_).subspan(source_points - point, pinch_points));
    return known;
  };
  const double place = std::clamp(source_v / grid_v + source_zero, 1.0, source_points - 2.001);
  const auto point = long(place);
  const double t = place - double(point);
  // Lagrange's cubic through four grid points.
  return t * (t - 1) * ((t + 1) * at(point + 2) - (t - 2) * at(point - 1)) / 6 +
         (t + 1) * (t - 2) * ((t - 1) * at(point) - t * at(point + 1)) / 2;
}

std::vector<double> CellArray::source_volts(Ensemble& ensemble, double sink_ohms,
                                            std::span<const double> times_s) const {
  // A gate that is driven far above its drain leaves saturation, so no source can rise past the supply.
  const double reverse_a = saturated_current(ensemble, drain_v());
  return integrate_node([&](double volts) { return saturated_current(ensemble, volts) - reverse_a; },
                        {sink_ohms, node_capacitance_f(), model_.inductance_h}, times_s);
}

std::vector<double> CellArray::transient(double sink_ohms, std::span<const double> times_s) {
  std::vector<double> output = source_volts(ensembles_[0], sink_ohms, times_s);
  std::ranges::transform(output, source_volts(ensembles_[1], sink_ohms, times_s), output.begin(), std::minus());
  return output;
}

double CellArray::output_noise_v() const {
  // Each node starts with kT/C and stays in equilibrium with it, so the noise is the same at any time.
  const double nodes_v = std::numbers::sqrt2 * thermal_noise_v(node_capacitance_f());
  return std::hypot(nodes_v, model_.noise_v * std::sqrt((model_.temperature_c + 273.15) / room_kelvin));
}

double CellArray::read(double sink_ohms, double time_s) {
  return transient(sink_ohms, transient_steps(time_s, reading_steps)).back() +
         output_noise_v() * random_.normal();
}

double CellArray::core_watts(double sink_ohms, double time_s) {
  double amps = 0;
  for (Ensemble& ensemble : ensembles_) {
    const double source_v = source_volts(ensemble, sink_ohms, transient_steps(time_s, reading_steps)).back();
    amps += saturated_current(ensemble, source_v) - saturated_current(ensemble, drain_v());
  }
  return amps * drain_v();
}

}  // namespace mpsense

#include "core/correlation/circuit/cell_array.h"

#include "core/base/vectors.h"

namespace mpsense {
namespace {

constexpr double grid_v = 0.004;
/// Pinch-off voltages lie within 0.77 V of their centre, and source voltages from -0.26 to 1.02 V.
constexpr long pinch_points = 384;
constexpr long source_points = 320;
constexpr long source_zero = 64;
constexpr double room_kelvin = 300.15;

}  // namespace

CellArray::CellArray(const ChipModel& model)
    : model_(model),
      random_(model.seed),
      thermal_v_(8.617e-5 * (model.temperature_c + 273.15)),
      // Mobility falls as T^-1.5 and the thermal voltage's square rises as T^2.
      specific_current_a_(model.specific_current_a * std::sqrt((model.temperature_c + 273.15) / room_kelvin)),
      offsets_(4 * model.cells) {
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
  const auto memory = float(std::exp(-1 / (clock_hz * model_.sampler_time_s)));
  const auto gate_gain = float(1 / model_.slope_factor / grid_v);
  const auto back_gain = float(model_.back_gate_ratio) * gate_gain;
  for (size_t i = 0; i < x.size(); ++i) {
    const size_t before = i - size_t(i > 0);
    const float gate = gate_gain * (x[i] + memory * (x[before] - x[i]));
    const float back = back_gain * (y[i] + memory * (y[before] - y[i]));
    gather(ensembles_[0].weights, gate + back + offsets_[4 * i]);
    gather(ensembles_[0].weights, -gate - back + offsets_[4 * i + 1]);
    gather(ensembles_[1].weights, gate - back + offsets_[4 * i + 2]);
    gather(ensembles_[1].weights, -gate + back + offsets_[4 * i + 3]);
  }
}

double CellArray::current(Ensemble& ensemble, double source_v) const {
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

std::vector<double> CellArray::transient(double sink_ohms, std::span<const double> times_s) {
  const Load load{sink_ohms, model_.capacitance_per_cell_f * double(model_.cells), model_.inductance_h};
  const auto node = [&](Ensemble& ensemble) {
    return integrate_node([&](double volts) { return current(ensemble, volts); }, load, times_s);
  };
  std::vector<double> output = node(ensembles_[0]);
  std::ranges::transform(output, node(ensembles_[1]), output.begin(), std::minus());
  return output;
}

double CellArray::read(double sink_ohms, double time_s) {
  const double noise_v = model_.noise_v * std::sqrt((model_.temperature_c + 273.15) / room_kelvin);
  return transient(sink_ohms, transient_steps(time_s, 32)).back() + noise_v * random_.normal();
}

}  // namespace mpsense

#include "hw/ic/ic_correlator.h"

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// Single responses come in runs of hundreds, whose end is not known here.
constexpr uint64_t responses_per_confirmation = 32;

/// How far a calibrated chip may misread a correlation of 1 and of 0, besides its noise. An offset shows in
/// every bin, where it would pass for a noise floor and hide signals.
constexpr double most_gain_drift = 0.15;
constexpr double most_offset_drift = 0.03;
/// Two halves of a vector that are both sampled give answers within this ratio.
constexpr double most_imbalance = 2;

OperatingPoint bring_up(Control& control, OperatingPoint point) {
  const size_t cells = control.identify();
  if (point.length > cells) throw UsageError("--ic-length: this chip has {} cells", cells);
  point.length = (point.length == 0 ? cells : point.length) / 2 * 2;
  control.reset();
  return control.configure(point);
}

}  // namespace

IcCorrelator::IcCorrelator(Bench bench, const IcProfile& profile, bool real, const std::string& device)
    : bench_(std::move(bench)),
      point_(bring_up(*bench_.control, profile.point)),
      shape_{point_.length / (real ? 1 : 2), real},
      templates_(shape_, std::numbers::sqrt2) {
  calibration_ = {.operating_point = {{"device", device},
                                      {"chip_id", profile.id},
                                      {"length", point_.length},
                                      {"sink_ohms", point_.sink_ohms},
                                      {"compute_time_ns", rounded(point_.compute_time_s * 1e9, 6)},
                                      {"sample_clock_hz", point_.sample_clock_hz},
                                      {"drive_v", point_.drive_v},
                                      {"back_gate_ratio", point_.back_gate_ratio}},
                  .method = "none",
                  .spur_free_db = profile.spur_free_db};
  // Orthogonal inputs show the read-out's offset, and equal ones that the chip responds at all.
  Random random(5);
  first_answers_ =
      measure_phase_sweep([this](auto x, auto y) { return respond(x, y); }, point_.length, 3, random);
  const TransferPoints& points = first_answers_;
  const double offset_v = points.output[1];
  if (points.output[0] <= offset_v || offset_v <= points.output[2])
    throw Error(
        "the chip's output ({:.3g}, {:.3g} and {:.3g} V) does not follow correlations of 1, 0 and -1; check "
        "its supply, inputs and compute time",
        points.output[0], offset_v, points.output[2]);
  const double swing_v = (points.output[0] - points.output[2]) / 2;
  calibration_.inverse = {{-offset_v / swing_v, 1}, swing_v};
}

void IcCorrelator::use(IcCalibration calibration) {
  const double noise = 4 * std::sqrt(from_db(calibration.error_db));
  const auto read = [&](size_t point) { return calibration.inverse(first_answers_.output.at(point)); };
  if (std::max(std::abs(read(0) - 1), std::abs(read(2) + 1)) < most_gain_drift + noise &&
      std::abs(read(1)) < most_offset_drift + noise) {
    calibration_ = std::move(calibration);
    return;
  }
  log_warning(
      "the calibration is not used, since it reads correlations of 1, 0 and -1 as {:.2f}, {:.2f} and {:.2f}; "
      "check the chip's supply, and run mpsense calibrate again",
      read(0), read(1), read(2));
  calibration_.spur_free_db = std::min(calibration_.spur_free_db, calibration.spur_free_db);
}

void IcCorrelator::check_alignment() {
  Random random(6);
  Floats x(point_.length);
  Floats y(point_.length);
  const auto answer_to = [&](size_t run, size_t part) {
    for (size_t i = 0; i < x.size(); ++i) x[i] = i / run % 2 != part ? 0 : random.below(2) == 0 ? -1.F : 1.F;
    scale(x, -1, y);
    const double same = respond(x, x);
    return same - respond(x, y);
  };
  for (const size_t run : {point_.length / 2, size_t{1}}) {
    const std::array answers{answer_to(run, 0), answer_to(run, 1)};
    if (most_imbalance * std::ranges::min(answers) > std::ranges::max(answers)) continue;
    throw Error(
        "the chip answers to the {} of a vector with {:.3g} and {:.3g} V, so it misses some operands; check "
        "its "
        "sampling clock, and lengthen --ic-compute-time if it is short",
        run == 1 ? "even and odd operands" : "two halves", answers[0], answers[1]);
  }
}

void IcCorrelator::calibrate(CalibrationMethod method, int order) {
  const Response response = [this](auto x, auto y) { return respond(x, y); };
  const bool phase = method == CalibrationMethod::phase;
  const auto measure_points = phase ? measure_phase_sweep : measure_random_pairs;
  Random random(1);
  calibration_.method = phase ? "phase" : "random";
  calibration_.inverse = measure_points(response, point_.length, phase ? 181 : 500, random).fit_inverse(order);
  calibration_.error_db =
      measure_points(response, point_.length, phase ? 360 : 1000, random).error_db(calibration_.inverse);
  if (!(calibration_.error_db < -10))
    throw Error(
        "the chip's output hardly follows the correlation (error {:.1f} dB); lengthen --ic-compute-time",
        calibration_.error_db);
  check_alignment();

  TransferPoints windowed = measure_template_in_noise(response, shape_, TemplateKind::sinusoid, true, 100);
  for (double& output : windowed.output) output = calibration_.inverse(output);
  calibration_.sweep_gain = least_squares({windowed.output}, windowed.correlation)[0];
  calibration_.spur_free_db = std::max(0.0, measure_spur_free_db(*this, 6) - spur_margin_db);
}

double IcCorrelator::load_frame(std::span<const float> frame) {
  const double rms = std::sqrt(measure(frame).energy / double(frame.size()));
  bench_.stimulus->load(Stimulus::Input::x, frame, rms > 0 ? point_.drive_v / rms : 0);
  return rms;
}

double IcCorrelator::read_against(std::span<const float> y) {
  bench_.stimulus->load(Stimulus::Input::y, y, point_.drive_v / point_.back_gate_ratio);
  return bench_.readout->read_volts(bench_.control->trigger());
}

void IcCorrelator::sweep(std::span<const float> frame, std::span<Complex> out) {
  const double gain = std::numbers::sqrt2 * calibration_.sweep_gain * load_frame(frame);
  Floats operands(frame.size());
  const auto values = as_floats(out);
  for (size_t i = 0; i < values.size(); ++i) {
    templates_.fill(i / 2, i % 2 == 1, operands);
    values[i] = float(gain * calibration_.inverse(read_against(operands)));
  }
  bench_.control->confirm();
}

void IcCorrelator::correlate(std::span<const float> frame, const TemplateBank& bank, std::span<float> out) {
  const double rms = load_frame(frame);
  for (size_t i = 0; i < bank.size(); ++i)
    out[i] = float(rms * calibration_.inverse(read_against(bank.row(i))));
  bench_.control->confirm();
}

double IcCorrelator::respond(std::span<const float> x, std::span<const float> y) {
  if (x.size() != point_.length || y.size() != point_.length)
    throw UsageError("the chip is set to {} cells, so it cannot take {} operands", point_.length, x.size());
  bench_.stimulus->load(Stimulus::Input::x, x, point_.drive_v);
  const double volts = read_against(y);
  if (++responses_ % responses_per_confirmation == 0) bench_.control->confirm();
  return volts;
}

}  // namespace mpsense

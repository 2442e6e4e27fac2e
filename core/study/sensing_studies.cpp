// Experiments on spectrum sensing.
#include <fmt/format.h>

#include "core/correlator/compressive/recovery_trials.h"
#include "core/dsp/vectors.h"
#include "core/dsp/window.h"
#include "core/sensing/energy/integrator.h"
#include "core/sensing/energy/reading.h"
#include "core/sources/sim/renderer.h"
#include "core/study/study.h"

namespace mpsense {
namespace {

constexpr size_t detection_bins = 128;

/// The share of trials in which the detector finds a tone in 8 frames. Every backend gets the same noise.
double detection_rate(Correlator& correlator, double snr_db) {
  constexpr size_t frames = 8;
  constexpr int trials = 60;
  const FrameShape shape = correlator.shape();
  const auto rate = double(shape.samples);
  const Floats window = make_window(shape);
  const double tone_hz = 0.2 * rate;
  Renderer renderer({.rate_hz = rate,
                     .noise_dbfs_hz = -40 - to_db(Looks{}.noise_bins()),
                     .emitters = {{.frequencies_hz = {tone_hz}, .power_dbfs = snr_db - 40}}});
  Integrator integrator(correlator);
  Floats frame(shape.operands());
  int found = 0;
  for (int trial = 0; trial < trials; ++trial) {
    Exposure exposure{.frames = frames};
    for (size_t i = 0; i < frames; ++i) {
      renderer.render(0, int64_t(i * shape.samples), frame);
      multiply(frame, window, frame);
      integrator.add(frame, {}, i, exposure);
    }
    integrator.flush(exposure);
    exposure.merge_thin_rows();
    const DetectorSettings settings{.looks = {shape, 0}, .rate_hz = rate};
    const Reading reading = read_energy(settings, exposure, 0);
    found += int(reading.above[std::lround(tone_hz - reading.survey.first_hz)] == Above::signal);
  }
  return double(found) / trials;
}

/// Where a rising series first passes a half.
double half_way(const Series& series) {
  for (size_t i = 1; i < series.x.size(); ++i) {
    if (series.y[i] >= 0.5)
      return std::lerp(series.x[i - 1], series.x[i],
                       (0.5 - series.y[i - 1]) / (series.y[i] - series.y[i - 1] + 1e-9));
  }
  return series.x.back();
}

}  // namespace

Study study_detection(const Lab& lab) {
  Study study{"Detection",
              "One tone in white noise, 8 frames of 128 bins, a false-alarm rate of 1e-4, and 60 trials a "
              "point. SNR is in one bin. The spur-free range is "
              "what the backend states to the detector: its strongest ghost below one to three tones, less a 5 "
              "dB margin."};
  Chart chart{"detection", "Detection against SNR", "SNR in a bin (dB)", "Probability of detection"};
  for (const auto& [name, make] : lab.all_backends) {
    const auto correlator = make({detection_bins, false});
    Series series{name};
    for (int snr_db = 0; snr_db <= 14; ++snr_db) {
      lab.progress((double(chart.series.size()) + snr_db / 15.0) / double(lab.all_backends.size()));
      series.add(snr_db, detection_rate(*correlator, snr_db));
    }
    study.figures.push_back({name + "_snr_db", name + ": SNR for 50% (dB)", half_way(series)});
    study.figures.push_back(
        {name + "_spur_free_db", name + ": spur-free range (dB)", correlator->spur_free_db()});
    chart.series.push_back(series);
  }
  study.charts = {chart};
  return study;
}

Study study_recovery(const Lab& lab) {
  constexpr size_t trials = 50;
  const auto correlator = lab.backend({lab.length.value_or(1024), false});
  Chart by_sparsity{"recovery-sparsity", "Exact recovery against sparsity, at 20 dB SNR", "Tones",
                    "Share of trials"};
  Chart by_snr{"recovery-snr", "Exact recovery against SNR, with K = 128", "SNR of all tones together (dB)",
               "Share of trials"};
  const size_t most_tones = correlator->shape().samples / 4;
  for (const size_t measurements : {32, 64, 128, 256}) {
    Series& series = by_sparsity.series.emplace_back(Series{fmt::format("K = {}", measurements)});
    for (size_t tones = 4;
         tones <= std::min(measurements / 2, most_tones) && (series.y.empty() || series.y.back() > 0);
         tones += measurements < 128 ? 2 : 6) {
      lab.progress(0.1 * double(by_sparsity.series.size()));
      series.add(double(tones), exact_recovery_rate(*correlator, {tones, measurements}, trials));
    }
  }
  Study study{
      "Compressive recovery",
      fmt::format("Equal tones on the bins of a {}-bin frame, with no window, through {}; {} trials a point.",
                  correlator->shape().samples, lab.backend_name, trials)};
  for (const size_t tones : {4, 8, 16}) {
    Series& series = by_snr.series.emplace_back(Series{fmt::format("{} tones", tones)});
    for (int snr_db = -8; snr_db <= 20; snr_db += 2) {
      lab.progress(0.5 + 0.15 * double(by_snr.series.size()));
      series.add(snr_db, exact_recovery_rate(*correlator, {.tones = tones, .snr_db = double(snr_db)}, trials));
    }
    study.figures.push_back({fmt::format("exact_{}_tones", tones),
                             fmt::format("Exact with {} tones, K = 128, 20 dB", tones), series.y.back()});
  }
  study.charts = {by_sparsity, by_snr};
  return study;
}

}  // namespace mpsense

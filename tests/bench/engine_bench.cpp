#include <fftw3.h>
#include <fmt/format.h>
#include <hwy/targets.h>

#include "app/sensor/backends.h"
#include "core/base/handle.h"
#include "core/correlator/compressive/cosamp.h"
#include "core/correlator/compressive/recovery_trials.h"
#include "core/correlator/engine/calibration.h"
#include "core/correlator/mp/reference_solver.h"
#include "core/dsp/frame_batch.h"
#include "core/dsp/frame_health.h"
#include "core/dsp/liquid.h"
#include "core/dsp/random.h"
#include "core/dsp/vectors.h"
#include "core/dsp/window.h"
#include "tests/bench/bench.h"

namespace mpsense {
namespace {

/// Windowed noise of RMS 1.
Floats noise_frame(size_t bins) {
  Floats frame(2 * bins);
  Random(1).fill_normal(frame);
  multiply(frame, make_window({bins}), frame);
  normalize(frame);
  return frame;
}

/// Window, sweep and power, as a scan does them.
double sweep_seconds(const EngineSettings& engine, size_t bins) {
  const auto correlator = make_backend(engine)({bins});
  Floats frame(2 * bins);
  Random(1).fill_normal(frame);
  const Floats window = make_window({bins});
  Floats windowed(frame.size());
  Aligned<Complex> amplitudes(bins);
  Floats power(bins);
  return seconds_for([&] {
    if (correlator->sweep_powers(windowed, window_frame(frame, {bins}, window, windowed).windowed, power))
      return;
    correlator->sweep(windowed, amplitudes);
    norms(amplitudes, power);
  });
}

std::string micro(double seconds) {
  return fmt::format("{:.{}f} us", 1e6 * seconds, seconds < 1e-4 ? 2 : 0);
}

void bench_relu(Table& table) {
  const SweepSpec spec{{}, {Law::relu, 0.3}, std::sqrt(2)};
  const Floats frame = noise_frame(1024);
  const auto time_solver = [&](Solver kind, std::vector<Complex>& out) {
    const auto solver = make_sweep_solver(spec, kind);
    return seconds_for([&] { solver->sweep(frame, out); });
  };
  std::vector<Complex> direct(1024);
  std::vector<Complex> harmonic(1024);
  const double direct_s = time_solver(Solver::direct, direct);
  const double harmonic_s = time_solver(Solver::automatic, harmonic);

  // A sweep solves 4096 times. The templates change, so that the sort cannot learn its branches.
  const SinusoidTemplates templates({}, spec.amplitude);
  std::vector<std::vector<double>> sums(64);
  for (size_t k = 0; k < sums.size(); ++k) {
    Floats sum(frame.size());
    templates.fill(7 * k + 1, false, sum);
    add_scaled(frame, 1, sum);
    sums[k].assign(sum.begin(), sum.end());
  }
  volatile double z = 0;
  const double sorting_s = 64 * seconds_for([&] {
                             for (const auto& operands : sums) z = solve_relu_by_sorting(operands, 0.3);
                           });
  const bool wide = (hwy::SupportedTargets() & HWY_AVX3) != 0;
  add_result(table, "Direct relu sweep: speed over sorting", sorting_s / direct_s,
             wide ? ">= 400 (AVX-512)" : ">= 200 (AVX2)", micro(direct_s) + " against " + micro(sorting_s));
  add_result(table, "Harmonic relu sweep: speed over direct", direct_s / harmonic_s, ">= 8", micro(harmonic_s));
  std::vector<double> powers;
  double error = 0;
  for (size_t k = 0; k < direct.size(); ++k) {
    powers.push_back(std::norm(direct[k]));
    error += std::norm(direct[k] - harmonic[k]) / 1024;
  }
  add_result(table, "Harmonic relu sweep: error below the median bin (dB)",
             to_db(quantile(powers, 0.5) / error), ">= 25");
}

void bench_recovery(Table& table, Law law) {
  const auto correlator = make_backend({.law = law, .solver = Solver::direct})({});
  Floats frame(2048);
  draw_sparse_frame({}, 1, frame);
  Measurement measurement({}, {});
  std::vector<Complex> out(1024);
  const double sweep_s = seconds_for([&] { correlator->sweep(frame, out); });
  Recovery found;
  const double recovery_s =
      seconds_for([&] { found = cosamp(measurement, measurement.measure(*correlator, frame), 8); });
  const double unknown_s =
      seconds_for([&] { found = recover(measurement, measurement.measure(*correlator, frame)); });
  add_result(table, fmt::format("Recovering 8 tones, {}: time over a direct sweep", law_name(law)),
             recovery_s / sweep_s, "< 1",
             fmt::format("{}; {:.2f} when the sparsity is not given", micro(recovery_s), unknown_s / sweep_s));
}

/// For each of `frames` frames that one plan transforms together.
double bare_fftw_seconds(size_t bins, size_t frames = 1) {
  const Floats frame = noise_frame(bins);
  const Floats window = make_window({bins});
  Aligned<Complex> in(frames * bins);
  Aligned<Complex> out(in.size());
  Floats power(in.size());
  const auto size = int(bins);
  const Handle<fftwf_plan_s, fftwf_destroy_plan> plan(fftwf_plan_many_dft(
      1, &size, int(frames), reinterpret_cast<fftwf_complex*>(in.data()), nullptr, 1, size,
      reinterpret_cast<fftwf_complex*>(out.data()), nullptr, 1, size, FFTW_FORWARD, FFTW_MEASURE));
  return seconds_for([&] {
           for (size_t i = 0; i < frames; ++i)
             multiply(frame, window, as_floats(std::span(in).subspan(i * bins, bins)));
           fftwf_execute(plan.get());
           norms(out, power);
         }) /
         double(frames);
}

void bench_batch(Table& table) {
  if (!FrameBatch::suits({})) return;
  const auto correlator = make_backend({})({});
  const Floats frame = noise_frame(1024);
  FrameBatch::Each<const char*> starts{};
  starts.fill(reinterpret_cast<const char*>(frame.data()));
  FrameBatch batch(make_window({}));
  std::array sums{Floats(1024), Floats(1024)};
  const double each_s = seconds_for([&] {
                          FrameBatch::Each<HarmonicMix> mixes;
                          std::ranges::transform(batch.load(starts, false).value(), mixes.begin(),
                                                 [&](Size size) { return correlator->mix_for(size).value(); });
                          batch.sweep(mixes, sums[0], sums[1]);
                        }) /
                        FrameBatch::frames;
  const double fftw_s = bare_fftw_seconds(1024, FrameBatch::frames);
  add_result(table, "Default sweep of eight frames: time over the bare loop with FFTW's batched plan",
             each_s / fftw_s, "<= 1.5", micro(each_s) + " against " + micro(fftw_s));
}

}  // namespace

double spgram_seconds() {
  Floats frame = noise_frame(1024);
  const Handle<spgramcf_s, spgramcf_destroy> spgram(
      spgramcf_create(1024, LIQUID_WINDOW_BLACKMANHARRIS, 1024, 1024));
  return seconds_for([&] { spgramcf_write(spgram.get(), as_complex(frame).data(), 1024); });
}

void bench_engine(Table& table) {
  const double bare_s = bare_fftw_seconds(1024);
  const double default_s = sweep_seconds({}, 1024);
  const double spgram_s = spgram_seconds();
  add_result(table, "Default sweep: time over the bare FFTW loop", default_s / bare_s, "<= 1.5",
             micro(default_s) + " against " + micro(bare_s));
  add_result(table, "Default sweep: speed over spgramcf", spgram_s / default_s, ">= 3",
             "spgramcf takes " + micro(spgram_s));
  std::vector<double> ratios;
  std::string details;
  for (const size_t bins : {256, 1024, 4096, 16384, 65536})
    details += fmt::format("{:.2f} ", ratios.emplace_back(sweep_seconds({}, bins) / bare_fftw_seconds(bins)));
  add_result(table, "Default sweep: growth over FFTW's, 256 to 65,536 bins",
             std::ranges::max(ratios) / ratios[0], "<= 1.5", "time over FFTW: " + details);
  bench_batch(table);
  bench_relu(table);
  for (const Law law : {Law::exp, Law::relu}) bench_recovery(table, law);
}

}  // namespace mpsense

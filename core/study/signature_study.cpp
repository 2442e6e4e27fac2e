// How far under the noise each standard is found, by each law and by its power.
#include "core/study/signature_study.h"

#include <fmt/format.h>

#include "core/correlator/engine/fft_correlator.h"
#include "core/dsp/vectors.h"
#include "core/dsp/window.h"
#include "core/sensing/energy/integrator.h"
#include "core/sensing/energy/reading.h"
#include "core/sensing/signatures/ledger.h"
#include "core/sources/sim/renderer.h"
#include "core/study/study.h"

namespace mpsense {
namespace {

constexpr double trial_s = 0.1;
constexpr size_t signature_trials = 10;
constexpr double trial_pfa = 1e-4;
/// Each trial's threshold is found to half a decibel, in six halvings of this range.
constexpr double lowest_snr_db = -28;
constexpr double highest_snr_db = 4;
constexpr double snr_step_db = 0.5;
/// The signal fills this share of the sample rate, which leaves some floor for the test of power.
constexpr double filled_share = 0.7;
/// Of a standard with several widths, the one nearest to this is tried.
constexpr double usual_width_hz = 5e6;

/// One standard's signal and some noise, which are mixed at any SNR.
class SignatureTrial {
 public:
  SignatureTrial(const Standard& standard, size_t most_samples, uint64_t seed) : standard_{standard} {
    standard_[0].channels.resize(1);
    const ChannelRule& rule = standard_[0].channels[0];
    const double width_hz =
        std::ranges::min(rule.occupied_hz, {}, [](double hz) { return std::abs(hz - usual_width_hz); });
    const double center_hz =
        rule.bands.empty() ? rule.centers_hz.back() + rule.offset_hz : rule.bands.back().center_hz();
    band_ = {center_hz - width_hz / 2, center_hz + width_hz / 2};
    rate_hz_ = std::round(width_hz / filled_share);
    signal_.resize(2 * std::min(most_samples, size_t(trial_s * rate_hz_)));
    noise_.resize(signal_.size());
    // The receiver's crystal is off by up to 30 ppm, which moves its tuning and its rate alike.
    Random random(seed);
    const double clock = 1 + random.uniform(-30e-6, 30e-6);
    Scene scene{.rate_hz = rate_hz_ * clock, .noise_dbfs_hz = -300, .seed = seed};
    scene.emitters = {emitter_of(standard, rule, hardest_mode(standard), center_hz, width_hz)};
    Renderer(scene, signal_.size() / 2).render(center_hz * clock, int64_t(random.below(1U << 20U)), signal_);
    random.fill_normal(noise_, std::sqrt(0.5F));
    const Band view{center_hz - usable_share * rate_hz_, center_hz + usable_share * rate_hz_};
    plan_ = plan_searches(standard_, center_hz, view, {&band_, 1}, duration_s());
    look_ = {.bytes = Scratch<char>(signal_.size() * sizeof(float))};
  }

  [[nodiscard]] double duration_s() const { return double(signal_.size()) / 2 / rate_hz_; }

  [[nodiscard]] bool found_by_signature(Searcher& searcher, double snr_db) {
    mix(snr_db);
    SignatureLedger evidence(plan_, trial_pfa, plan_.center_hz);
    Glimpse glimpse = searcher.search({look_, cf32_format, rate_hz_, plan_.center_hz}, plan_, {});
    evidence.add(std::move(glimpse));
    return std::ranges::any_of(evidence.conclude(duration_s()).found, [&](const Recognition& found) {
      return found.band.contains(band_.center_hz());
    });
  }

  /// Whether nine tenths of the signal's band stand out from the floor.
  [[nodiscard]] bool found_by_power(Correlator& correlator, double snr_db) {
    const auto samples = mix(snr_db);
    const FrameShape shape = correlator.shape();
    const Floats window = make_window(shape);
    Floats frame(window.size());
    Integrator integrator(correlator);
    Exposure exposure{.frames = (samples.size() - frame.size()) / shape.samples + 1};
    exposure.reach(exposure.frames);
    for (size_t i = 0; i < exposure.frames; ++i) {
      multiply(samples.subspan(i * shape.samples, frame.size()), window, frame);
      integrator.add(frame, {}, i, exposure);
    }
    integrator.flush(exposure);
    exposure.merge_thin_rows();
    const DetectorSettings settings{.looks = {shape}, .rate_hz = rate_hz_, .pfa = trial_pfa};
    const std::vector<Above> above = read_energy(settings, exposure, plan_.center_hz).above;
    return double(std::ranges::count(above, Above::signal)) > 0.9 * filled_share * double(above.size());
  }

 private:
  std::span<const float> mix(double snr_db) {
    const std::span samples(reinterpret_cast<float*>(look_.bytes.data()), noise_.size());
    std::ranges::copy(noise_, samples.begin());
    add_scaled(signal_, float(std::sqrt(from_db(snr_db) * filled_share)), samples);
    look_.opens_span = true;
    return samples;
  }

  std::vector<Standard> standard_;
  Band band_;
  double rate_hz_ = 1;
  Floats signal_;
  Floats noise_;
  SearchPlan plan_;
  Look look_;
};

/// The least SNR at which `found` holds, or a step more than the highest that is tried.
template <class Found>
double threshold_db(const Found& found) {
  double lo = lowest_snr_db;
  double hi = highest_snr_db;
  while (hi - lo > snr_step_db) (found((lo + hi) / 2) ? hi : lo) = (lo + hi) / 2;
  return hi < highest_snr_db ? hi : hi + snr_step_db;
}

Series detection_curve(const std::string& name, const std::vector<double>& thresholds_db) {
  Series series{name};
  for (int step = 0; lowest_snr_db + step * snr_step_db <= highest_snr_db; ++step) {
    const double snr_db = lowest_snr_db + step * snr_step_db;
    series.add(snr_db, double(std::ranges::count_if(thresholds_db, [&](double db) { return db <= snr_db; })) /
                           double(thresholds_db.size()));
  }
  return series;
}

}  // namespace

Emitter emitter_of(const Standard& standard, const ChannelRule& rule, const PrefixMode& mode, double center_hz,
                   double bandwidth_hz) {
  if (standard.sync) return {Emitter::Kind::vsb, {center_hz}, 0, rule.clock_hz / 2};
  return {.kind = Emitter::Kind::ofdm,
          .frequencies_hz = {center_hz},
          .power_dbfs = 0,
          .bandwidth_hz = bandwidth_hz,
          .symbol_s = mode.size / rule.clock_hz,
          .guard_s = (mode.period - mode.size) / rule.clock_hz,
          .pilots = standard.pilot_carriers(mode)};
}

const PrefixMode& hardest_mode(const Standard& standard) {
  // Of two that are equal, the later one has the longer symbols.
  return *std::min_element(
      standard.modes.rbegin(), standard.modes.rend(),
      [](const PrefixMode& a, const PrefixMode& b) { return a.guard / a.period < b.guard / b.period; });
}

Study study_signatures(const Lab& lab) {
  Study study{
      "Signatures",
      fmt::format(
          "Each standard's hardest mode, simulated in white noise with a clock up to 30 ppm off, for {} s or "
          "--length samples, at a false-alarm rate of {:g}, "
          "in {} trials. SNR is in the signal's band. Power finds it when nine tenths of that band stand out.",
          trial_s, trial_pfa, signature_trials)};
  std::vector<std::pair<std::string, std::unique_ptr<Searcher>>> searchers;
  for (const auto& [name, make] : lab.all_backends) {
    if (auto streams = make({256, false})->streams())
      searchers.emplace_back(name, std::make_unique<Searcher>(std::move(streams)));
  }
  const auto baseline = make_fft_correlator({1024, false});
  for (const Standard& standard : lab.standards) {
    if (standard.modes.empty()) continue;
    std::vector<std::vector<double>> thresholds_db(searchers.size() + 1);
    for (size_t seed = 0; seed < signature_trials; ++seed) {
      lab.progress((double(study.charts.size()) + double(seed) / signature_trials) /
                   double(lab.standards.size()));
      SignatureTrial trial(standard, std::max<size_t>(lab.length.value_or(SIZE_MAX), 4096), seed);
      for (size_t i = 0; i < searchers.size(); ++i)
        thresholds_db[i].push_back(threshold_db(
            [&](double snr_db) { return trial.found_by_signature(*searchers[i].second, snr_db); }));
      thresholds_db.back().push_back(
          threshold_db([&](double snr_db) { return trial.found_by_power(*baseline, snr_db); }));
    }
    Chart& chart = study.charts.emplace_back(
        Chart{"signatures-" + standard.name, standard.name + ": detection against SNR",
              "SNR in the signal's band (dB)", "Probability of detection"});
    for (size_t i = 0; i < thresholds_db.size(); ++i) {
      const std::string name = i < searchers.size() ? searchers[i].first : "power";
      chart.series.push_back(detection_curve(name, thresholds_db[i]));
      if (const double snr_db = quantile(thresholds_db[i], 0.9); snr_db <= highest_snr_db)
        study.figures.push_back({fmt::format("{}_{}_snr_db", standard.name, name),
                                 fmt::format("{}, by {}: SNR for 90% (dB)", standard.name, name), snr_db});
    }
  }
  return study;
}

}  // namespace mpsense

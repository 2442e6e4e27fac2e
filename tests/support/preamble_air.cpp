#include "tests/support/preamble_air.h"

#include "core/dsp/vectors.h"
#include "core/sensing/signatures/catalogue.h"

namespace mpsense {
namespace {

/// Keeps unit noise and strong signals clear of full scale.
constexpr float air_scale = 1e-3F;

std::vector<Report> scan_air(const PreambleAir& air, ScanPlan plan, const EngineSettings& engine) {
  Floats scaled(2 * air.samples.size());
  scale(as_const_floats(air.samples), air_scale, scaled);
  MemorySource source(scaled, air.scene);
  plan.duration_s = air.scene.duration_s;
  return scan_all(source, plan, engine);
}

}  // namespace

PreambleAir::PreambleAir(double center_hz, double rate_hz, double duration_s, uint64_t seed)
    : scene{.rate_hz = rate_hz, .center_hz = center_hz, .duration_s = duration_s},
      samples(size_t(duration_s * rate_hz)) {
  Random(seed).fill_normal(as_floats(samples), std::sqrt(0.5F));
}

void PreambleAir::send(std::span<const Complex> waveform, double start_s, double offset_hz, double width_hz,
                       double snr_db) {
  const double power = measure(as_const_floats(waveform)).energy / double(waveform.size());
  const auto first = size_t(std::lround(start_s * scene.rate_hz));
  const std::complex<double> turn = phasor(offset_hz / scene.rate_hz);
  std::complex<double> carrier = std::sqrt(from_db(snr_db) * width_hz / scene.rate_hz / power) *
                                 phasor(offset_hz * double(first) / scene.rate_hz);
  for (size_t n = 0; n < waveform.size() && first + n < samples.size(); ++n, carrier *= turn)
    samples[first + n] += waveform[n] * Complex(carrier);
}

std::vector<Report> PreambleAir::scan(const std::string& names, ScanPlan plan,
                                      const EngineSettings& engine) const {
  plan.signatures.standards = choose_standards(names);
  return scan_air(*this, std::move(plan), engine);
}

bool one_preamble_is_found(const std::string& name, double snr_db, uint64_t seed,
                           const EngineSettings& engine) {
  Standard standard = read_standard(find_resource(standard_files, name));
  standard.modes.clear();
  standard.channels.resize(1);
  standard.anywhere = true;
  ChannelRule& rule = standard.channels[0];
  rule.centers_hz = {rule.centers_hz[rule.centers_hz.size() / 2]};
  const KnownPreamble& preamble = *standard.preamble;
  Random random(seed);
  // Some hundreds of microseconds of noise are enough to whiten by.
  const double duration_s = 1e-3 + 2 * preamble.duration_s(rule, 0);
  PreambleAir air(rule.centers_hz[0], 1.37 * rule.width_hz, duration_s, seed);
  const auto variants = preamble.render(rule, 0, air.scene.rate_hz, 0, {-rule.width_hz, rule.width_hz});
  const double start_s = random.uniform(0.2e-3, 0.8e-3);
  const double offset_hz = random.uniform(-30e-6, 30e-6) * air.scene.center_hz;
  air.send(variants[random.below(variants.size())], start_s, offset_hz, rule.occupied_hz[0], snr_db);
  const Report report = scan_air(air, {.signatures = {.standards = {{standard}}}, .threads = 1}, engine).at(0);
  return std::ranges::count(report.occupied, standard.family, &Signal::standard) > 0;
}

}  // namespace mpsense

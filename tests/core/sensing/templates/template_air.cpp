#include "tests/core/sensing/templates/template_air.h"

#include <mutex>

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

class TakingTurns final : public Source {
 public:
  TakingTurns(std::span<const Complex> samples, size_t tunings)
      : samples_(samples), info_{.name = "air", .format = cf32_format, .rate_hz = TemplateAir::rate_hz} {
    for (size_t i = 0; i < tunings; ++i) info_.centers_hz.push_back(TemplateAir::center_hz + 400e3 * double(i));
  }

  [[nodiscard]] const StreamInfo& info() const override { return info_; }

  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& /*stop*/) override {
    constexpr size_t dwell = 10'000;
    const size_t count =
        std::min({bytes.size() / sizeof(Complex), samples_.size() - done_, dwell - done_ % dwell});
    if (count == 0) return {};
    std::ranges::copy(bytes_of(samples_.subspan(done_, count)), bytes.begin());
    const size_t first = std::exchange(done_, done_ + count);
    return Piece{int64_t(first), count, info_.centers_hz[first / dwell % info_.centers_hz.size()]};
  }

 private:
  std::span<const Complex> samples_;
  StreamInfo info_;
  size_t done_ = 0;
};

}  // namespace

TemplateAir::TemplateAir(double duration_s, uint64_t seed)
    : samples(size_t(duration_s * rate_hz)), random_(seed) {
  random_.fill_normal(as_floats(samples), float(std::sqrt(noise_power / 2)));
  plan.interval_s = 0.1;
  plan.signatures.enabled = false;
  plan.pulses = false;
  plan.templates.offset_hz = 2000;
}

TemplateAir::Wave TemplateAir::burst(Kind kind, size_t symbols) {
  Wave wave;
  double level = 0;
  double turns = 0;
  for (size_t symbol = 0; symbol < symbols; ++symbol) {
    const double sign = symbol == 0 || symbol + 1 == symbols ? 1 : random_.sign();
    for (int i = 0; i < 10; ++i) {
      level += 0.35 * (sign - level);
      turns += level * (kind == Kind::gmsk ? 0.025 : 0.1);
      const bool shifts = kind == Kind::gmsk || kind == Kind::fsk;
      wave.push_back(shifts ? Complex(phasor(turns)) : Complex(float(kind == Kind::ook ? level + 1 : level)));
    }
  }
  return wave;
}

void TemplateAir::add(const Wave& wave, double start_s, double offset_hz, double energy_db) {
  const double gain = std::sqrt(from_db(energy_db) * noise_power / measure(as_const_floats(wave)).energy);
  const auto first = size_t(std::lround(start_s * rate_hz));
  const double phase = random_.uniform();
  for (size_t i = 0; i < wave.size(); ++i)
    samples.at(first + i) += wave[i] * Complex(gain * phasor(phase + offset_hz / rate_hz * double(i)));
}

void TemplateAir::seek(const Wave& wave, const std::string& name) {
  folder.write(name + ".sigmf-data", bytes_of(wave));
  plan.templates.files.push_back(folder.write(name + ".sigmf-meta", R"({
      "global": {"core:datatype": "cf32_le", "core:sample_rate": 500000, "core:version": "1.2.0"},
      "captures": [{"core:sample_start": 0, "core:frequency": 433900000}], "annotations": []})"));
}

void TemplateAir::scan(const EngineSettings& engine, size_t tunings) {
  matches.clear();
  TakingTurns source(samples, tunings);
  std::mutex mutex;
  ScanObserver observer;
  observer.report = [&](Report& report) { reports.push_back(report); };
  observer.emission = [&](Emission& emission) {
    if (!emission.template_name.empty()) emissions.push_back(emission);
  };
  observer.match = [&](const TemplateMatch& match) { matches.push_back(match); };
  observer.sighting = [&](const Sighting& sighting) {
    const std::lock_guard lock(mutex);
    sightings.push_back(sighting);
  };
  if (wants_curves) observer.lags = [&](LagCurve&& curve) { curves.push_back(std::move(curve)); };
  run_scan(source, make_backend(engine), plan, observer, {});
}

}  // namespace mpsense

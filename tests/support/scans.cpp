#include "tests/support/scans.h"

#include <cstring>

#include "core/sources/sim/renderer.h"

namespace mpsense {

Scene quiet_scene(double duration_s, uint64_t seed) {
  return {.rate_hz = 1.024e6, .noise_dbfs_hz = -60 - to_db(2004), .duration_s = duration_s, .seed = seed};
}

Emitter tone_at(double hz, double power_dbfs) {
  return {.frequencies_hz = {hz}, .power_dbfs = power_dbfs};
}

Emitter wide_signal(Emitter::Kind kind, double hz, double bandwidth_hz, double snr_db) {
  return {kind, {hz}, quiet_scene().noise_dbfs_hz + to_db(bandwidth_hz) + snr_db, bandwidth_hz};
}

Floats render_scene(const Scene& scene) {
  Floats samples(std::lround(scene.duration_s.value_or(1) * scene.rate_hz) * (scene.real ? 1 : 2));
  Renderer(scene).render(scene.center_hz, 0, samples);
  return samples;
}

MemorySource::MemorySource(std::span<const float> samples, const Scene& scene)
    : samples_(samples), info_{"memory", {.real = scene.real}, scene.rate_hz, {scene.center_hz}} {}

std::optional<Piece> MemorySource::read(std::span<char> bytes, const std::stop_token& /*stop*/) {
  const size_t count = std::min(bytes.size() / sizeof(float), samples_.size() - done_);
  if (count == 0) return {};
  std::memcpy(bytes.data(), &samples_[done_], count * sizeof(float));
  const size_t components = info_.format.components();
  done_ += count;
  return Piece{int64_t((done_ - count) / components), count / components, info_.centers_hz[0]};
}

std::vector<Report> scan_all(Source& source, const ScanPlan& plan, const EngineSettings& engine) {
  std::vector<Report> reports;
  run_scan(source, make_backend(engine), plan, {[&](Report& report) { reports.push_back(report); }});
  return reports;
}

Report scan_samples(std::span<const float> samples, const Scene& scene, const ScanPlan& plan,
                    const EngineSettings& engine) {
  MemorySource source(samples, scene);
  return scan_all(source, plan, engine).at(0);
}

Report scan_scene(const Scene& scene, const ScanPlan& plan, const EngineSettings& engine) {
  return scan_samples(render_scene(scene), scene, plan, engine);
}

bool tiles(const Report& report) {
  std::vector<Band> bands;
  const auto add = [&](const auto& list) {
    for (const auto& item : list) bands.push_back(item.band);
  };
  add(report.occupied);
  add(report.holes);
  add(report.unknown);
  std::ranges::sort(bands);
  double edge = report.span.lo_hz;
  for (const Band band : bands) {
    if (band.lo_hz != edge || band.empty()) return false;
    edge = band.hi_hz;
  }
  return edge == report.span.hi_hz;
}

}  // namespace mpsense

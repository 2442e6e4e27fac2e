#pragma once

#include "app/sensor/backends.h"
#include "core/scan/pipeline.h"
#include "core/sources/sim/scene.h"

namespace mpsense {

/// A scene of 1.024 MS/s at 0 Hz, so that default bins are 1 kHz, with noise of -60 dBFS in each.
[[nodiscard]] Scene quiet_scene(double duration_s = 0.25, uint64_t seed = 1);
[[nodiscard]] Emitter tone_at(double hz, double power_dbfs);
/// `snr_db` is against quiet_scene()'s noise in the same bandwidth.
[[nodiscard]] Emitter wide_signal(Emitter::Kind kind, double hz, double bandwidth_hz, double snr_db);
[[nodiscard]] Floats render_scene(const Scene& scene);

/// Plays samples from memory.
class MemorySource final : public Source {
 public:
  MemorySource(std::span<const float> samples, const Scene& scene);
  [[nodiscard]] const StreamInfo& info() const override { return info_; }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override;

 private:
  std::span<const float> samples_;
  StreamInfo info_;
  size_t done_ = 0;
};

[[nodiscard]] std::vector<Report> scan_all(Source& source, const ScanPlan& plan = {},
                                           const EngineSettings& engine = {});
/// The first report.
[[nodiscard]] Report scan_samples(std::span<const float> samples, const Scene& scene, const ScanPlan& plan = {},
                                  const EngineSettings& engine = {});
[[nodiscard]] Report scan_scene(const Scene& scene, const ScanPlan& plan = {},
                                const EngineSettings& engine = {});

/// The share of `band` that a list covers.
template <class List>
double share_in(const List& list, Band band) {
  double hz = 0;
  for (const auto& item : list) hz += item.band.shared_hz(band);
  return hz / band.width_hz();
}

/// Whether the three lists cover the span with no gap and no overlap.
[[nodiscard]] bool tiles(const Report& report);

}  // namespace mpsense

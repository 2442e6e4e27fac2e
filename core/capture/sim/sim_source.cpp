#include "core/capture/sim/sim_source.h"

#include <cstring>

namespace mpsense {

SimSource::SimSource(const Scene& scene, const std::string& name, bool paced)
    : info_{.name = name,
            .format = {.real = scene.real},
            .rate_hz = scene.rate_hz,
            .centers_hz = {scene.center_hz},
            .duration_s = scene.duration_s,
            .live = paced && !scene.duration_s},
      renderer_(scene) {
  renderer_.prepare(scene.center_hz);
  info_.start_utc = utc_now();
}

std::optional<Piece> SimSource::read(std::span<char> bytes, const std::stop_token& stop) {
  auto samples = int64_t(bytes.size() / info_.format.sample_bytes());
  if (info_.duration_s)
    samples =
        std::min<int64_t>(samples, std::llround(std::min(4e18, *info_.duration_s * info_.rate_hz)) - index_);
  if (samples <= 0) return {};
  if (info_.live)
    index_ += std::llround(pacer_.wait_until(double(index_ + samples) / info_.rate_hz, stop) * info_.rate_hz);
  samples_.resize(samples * info_.format.components());
  renderer_.render(info_.centers_hz[0], index_, samples_);
  std::memcpy(bytes.data(), samples_.data(), samples_.size() * sizeof(float));
  index_ += samples;
  return Piece{index_ - samples, size_t(samples), info_.centers_hz[0]};
}

}  // namespace mpsense

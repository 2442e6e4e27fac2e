#include "core/sources/sim/sim_source.h"

#include <cstring>

namespace mpsense {

SimSource::SimSource(const Scene& scene, const std::string& name, bool paced, bool paired)
    : info_{.name = name,
            .format = {.real = scene.real, .channels = paired ? 2U : 1U},
            .rate_hz = scene.rate_hz,
            .centers_hz = {scene.center_hz},
            .duration_s = scene.duration_s,
            .live = paced && !scene.duration_s} {
  for (size_t antenna = 0; antenna < info_.format.channels; ++antenna)
    renderers_.emplace_back(scene, Renderer::usual_loop_length, antenna).prepare(scene.center_hz);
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
  const size_t size = info_.format.components() * sizeof(float);
  for (size_t antenna = 0; antenna < renderers_.size(); ++antenna) {
    renderers_[antenna].render(info_.centers_hz[0], index_, samples_);
    // One channel is copied whole.
    const size_t piece = renderers_.size() == 1 ? samples * size : size;
    for (size_t i = 0; i * piece < samples * size; ++i)
      std::memcpy(&bytes[(i * renderers_.size() + antenna) * piece], &samples_[i * piece / sizeof(float)],
                  piece);
  }
  index_ += samples;
  return Piece{index_ - samples, size_t(samples), info_.centers_hz[0]};
}

}  // namespace mpsense

#pragma once

#include "core/model/source.h"
#include "core/sources/pacer.h"
#include "core/sources/sim/renderer.h"

namespace mpsense {

/// Plays a scene. With `paced`, a scene with no duration of its own runs in real time, as a radio would.
class SimSource final : public Source {
 public:
  SimSource(const Scene& scene, const std::string& name, bool paced, bool paired = false);

  [[nodiscard]] const StreamInfo& info() const override { return info_; }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override;

 private:
  StreamInfo info_;
  std::vector<Renderer> renderers_;  ///< One for each antenna.
  Pacer pacer_;
  Floats samples_;
  int64_t index_ = 0;
};

}  // namespace mpsense

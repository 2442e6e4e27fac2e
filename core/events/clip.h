#pragma once

#include <deque>
#include <filesystem>
#include <memory>

#include "core/model/emission.h"
#include "core/model/source.h"

namespace mpsense {

/// No more of an emission than this is saved.
inline constexpr double longest_clip_s = 2;

/// What one read of a source returned.
struct SampleLot {
  int64_t begin = 0;
  int64_t end = 0;
  double center_hz = 0;
  std::vector<char> bytes;
};

/// The samples around an emission, with no gap and no retune.
struct Clip {
  Emission emission;
  unsigned halvings = 0;  ///< Of the sample rate, when it is saved.
  int64_t begin = 0;
  int64_t end = 0;
  std::vector<std::shared_ptr<const SampleLot>> lots;

  [[nodiscard]] size_t held_bytes() const;
  [[nodiscard]] size_t saved_samples() const { return size_t(end - begin) >> halvings; }
  [[nodiscard]] size_t saved_bytes() const { return saved_samples() * 2 * sizeof(float); }
};

/// It has no lots when `memory` holds none of the emission.
[[nodiscard]] Clip cut_clip(const Emission& emission, const StreamInfo& info,
                            const std::deque<std::shared_ptr<const SampleLot>>& memory);
/// The clip's samples, shifted and decimated to the emission's band, as cf32.
[[nodiscard]] std::string narrow_clip(const Clip& clip, const StreamInfo& info);
/// Their SigMF metadata.
[[nodiscard]] std::string describe_clip(const Clip& clip, const StreamInfo& info);

}  // namespace mpsense

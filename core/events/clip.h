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

  [[nodiscard]] size_t saved_samples() const { return size_t(end - begin) >> halvings; }
  [[nodiscard]] size_t saved_bytes() const { return saved_samples() * 2 * sizeof(float); }
};

/// It has no lots when `memory` holds none of the emission.
[[nodiscard]] Clip cut_clip(const Emission& emission, const StreamInfo& info,
                            const std::deque<std::shared_ptr<const SampleLot>>& memory);

/// Turns clips into recordings. Designing a filter takes longer than running it over a burst, so each is kept.
/// One thread at a time may call it.
class ClipFilters {
 public:
  ClipFilters();
  ~ClipFilters();

  /// The clip's samples, shifted and decimated to the emission's band, as cf32.
  [[nodiscard]] std::string narrow(const Clip& clip, const StreamInfo& info);
  /// Their SigMF metadata.
  [[nodiscard]] std::string describe(const Clip& clip, const StreamInfo& info);

 private:
  struct Filter;

  Filter& filter_for(const Clip& clip);

  std::vector<std::unique_ptr<Filter>> filters_;  ///< By their halvings.
};

}  // namespace mpsense

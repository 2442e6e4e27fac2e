#pragma once

#include <filesystem>

#include "core/model/emission.h"
#include "core/model/position.h"
#include "core/model/presentation.h"
#include "core/modulation/sample_memory.h"

namespace mpsense {

/// No more of an emission than this is saved.
inline constexpr double longest_capture_s = 2;

/// What a capture says of the receiver that took it.
struct CaptureFacts {
  StreamInfo info;
  Presentation presentation;
  std::optional<Position> position;
};

/// The samples around an emission, with no gap and no retune.
class Clip {
 public:
  Clip(Emission emission, const SampleMemory& memory, double rate_hz);

  /// The memory held none of the emission.
  [[nodiscard]] bool empty() const { return excerpt_.empty(); }
  [[nodiscard]] const Excerpt& excerpt() const { return excerpt_; }
  /// About how much its samples take once they are narrowed.
  [[nodiscard]] size_t saved_bytes() const { return (excerpt_.size() >> halvings_) * sizeof(Complex); }

  struct Files {
    std::string data;
    std::string meta;
  };
  /// Shifts and decimates it to the emission's band, as a SigMF recording.
  [[nodiscard]] Files narrowed(const CaptureFacts& facts) const;

 private:
  Emission emission_;
  unsigned halvings_;  ///< Of the sample rate.
  Excerpt excerpt_;
};

/// Writes `stem`.sigmf-data and then `stem`.sigmf-meta, in place of any that are there.
void write_capture(const std::filesystem::path& stem, const Clip::Files& files);
/// Does it all at once. Throws Error when the samples are no longer in memory, or cannot be written.
void save_capture(const std::filesystem::path& stem, const Emission& emission, const SampleMemory& memory,
                  const CaptureFacts& facts);

}  // namespace mpsense

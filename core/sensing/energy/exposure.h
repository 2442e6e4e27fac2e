#pragma once

#include <cstdint>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/frame_shape.h"
#include "core/dsp/sample_faults.h"

namespace mpsense {

/// The shortest stretch that is tested on its own is a block of this many frames.
inline constexpr size_t block_frames = 4;
/// A wide cell is 16 bins, and one starts every 8.
inline constexpr size_t wide_step = 8;
inline constexpr size_t wide_bins = 2 * wide_step;

/// A stretch of consecutive blocks. Bins rise in frequency.
struct Row {
  double frames = 0;     ///< A frame that is partly dead counts in part.
  double allowance = 0;  ///< For the backend's ghosts and for clipping products; summed like `sum`.
  Floats sum;            ///< Of the frames' powers.
  Floats peak;           ///< The highest block mean, less that block's allowance.
  Floats wide_peak;      ///< The same for wide cells.
  Floats wide_dip;  ///< The lowest mean of a whole block in each wide cell, negated; empty with no such block.

  void merge(Row&& other);
};

/// One frame's powers, kept to estimate duty. Each takes a byte, and is right to an eighth, which is far less
/// than noise varies in one frame. Those over 180 dB below the highest read too high.
class Snapshot {
 public:
  Snapshot(uint64_t frame, std::span<const float> powers);

  [[nodiscard]] uint64_t frame() const { return frame_; }
  /// The sum over the bins from `first` up to `end`.
  [[nodiscard]] double power(size_t first, size_t end) const;

 private:
  uint64_t frame_;
  uint32_t lowest_step_;
  std::vector<uint8_t> steps_;  ///< Above the lowest.
};

/// What the detector needs of one tuning in one interval. Its size is bounded however long the interval is:
/// rows merge in pairs and snapshots thin out. Every frame has its place by number, so parts of an interval
/// can be filled on different threads and merged, with a result that does not depend on timing.
struct Exposure {
  size_t max_rows = 128;
  size_t first_row = 0;
  uint64_t row_frames = block_frames;
  std::vector<Row> rows;  ///< Some may be empty.
  std::vector<Snapshot> snapshots;
  uint64_t frames = 0;          ///< Usable ones.
  uint64_t clipped_frames = 0;  ///< With any sample at the rail.
  uint64_t ruined_frames = 0;   ///< With so many that the spectrum is distorted.
  Examinations examined;

  /// Makes the rows long enough to hold frames up to number `frame_count`.
  void reach(uint64_t frame_count);
  [[nodiscard]] Row& row_of(uint64_t frame);
  /// Picks one frame at random in each stretch, so that no periodic signal can hide between snapshots.
  [[nodiscard]] bool wants_snapshot(uint64_t frame) const;
  /// `later` must hold later frames.
  void merge(Exposure&& later);
  /// Merges each row of under two frames into a neighbour. No frame may be added after that.
  void merge_thin_rows();
};

}  // namespace mpsense

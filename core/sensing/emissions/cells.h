#pragma once

#include <cstdint>

#include "core/base/numbers.h"
#include "core/sensing/bearings/pair_power.h"

namespace mpsense {

/// The spectra of a job's frames, in cells of about one independent look at the noise each.
struct CellFrames {
  struct Frame {
    int64_t start = 0;  ///< Its first sample in the stream.
    float ghosts = 0;   ///< The most that the backend or clipping may have added to a cell.
  };

  std::vector<Frame> frames;
  Floats power;                  ///< By frame, then by cell: the sum of its bins.
  std::vector<PairPower> pairs;  ///< Likewise, for bearings. It may end early.

  /// `cell_bins` is 4 or 8. Ghosts lie `ghost_ratio` below the strongest cell.
  void add(int64_t start, std::span<const float> bins, size_t cell_bins, float ghost_ratio);
  /// For the frame that was added last.
  void add_pairs(std::span<const PairPower> bins);
  void add_silence(int64_t start, size_t cells);
};

}  // namespace mpsense

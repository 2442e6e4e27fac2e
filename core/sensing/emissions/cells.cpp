#include "core/sensing/emissions/cells.h"

#include "core/dsp/vectors.h"

namespace mpsense {

void CellFrames::add(int64_t start, std::span<const float> bins, size_t cell_bins, float ghost_ratio) {
  add_silence(start, bins.size() / cell_bins);
  const auto cells = std::span(power).last(bins.size() / cell_bins);
  if (cell_bins == 8) {
    sum_eights(bins, cells);
  } else {
    for (size_t c = 0; c < cells.size(); ++c)
      cells[c] = (bins[4 * c] + bins[4 * c + 1]) + (bins[4 * c + 2] + bins[4 * c + 3]);
  }
  frames.back().ghosts = ghost_ratio * measure(cells).peak;
}

void CellFrames::add_pairs(std::span<const PairPower> bins) {
  const size_t cells = power.size() / frames.size();
  const size_t cell_bins = bins.size() / cells;
  pairs.resize(power.size());
  for (size_t k = 0; k < cells * cell_bins; ++k) pairs[pairs.size() - cells + k / cell_bins] += bins[k];
}

void CellFrames::add_silence(int64_t start, size_t cells) {
  frames.push_back({start});
  power.resize(power.size() + cells);
}

}  // namespace mpsense

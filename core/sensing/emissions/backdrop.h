#pragma once

#include <span>
#include <vector>

#include "core/model/report.h"
#include "core/sensing/emissions/shapes.h"

namespace mpsense {

/// What lies under a new emission in each cell of one tuning: the floor, and all that was on just before.
struct Backdrop {
  static constexpr float blind_level = 1e30F;
  /// `recent` never lies further from the power than this ratio.
  static constexpr float background_lag = 4;
  /// The least ratio to the background that can be followed, given a floor that is good to 1 dB.
  static constexpr float faintest = 1.6F;

  Backdrop(size_t cells, size_t bins_in_cell) : cell_bins(bins_in_cell), recent(cells), background(cells) {}

  /// It is blind outside `usable`, and in `spike`.
  void set_floor(const Survey& survey, Band usable, Band spike);
  /// Sets the background, and returns whether any cell of a block lies `seed` times above it.
  [[nodiscard]] bool any_rise(std::span<const float> block, float seed, float ghosts);
  void remember(std::span<const float> block);
  /// What an emission that starts in a cell now stands on.
  [[nodiscard]] float under(size_t cell) const;
  [[nodiscard]] std::vector<float> in_cells(const Survey& survey, float Bin::* field) const;

  size_t cell_bins;
  double lowest_hz = 0;
  double cell_hz = 1;
  std::vector<float> floor;
  std::vector<float> least;   ///< The least background: the floor and the receiver's lines, or vast if blind.
  std::vector<float> recent;  ///< The power of the last few blocks.
  std::vector<float> background;
};

}  // namespace mpsense

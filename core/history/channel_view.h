#pragma once

#include "core/history/fold.h"

namespace mpsense {

/// What one report, or one part of a merged one, shows of a channel.
struct ChannelView {
  bool in_sight = false;  ///< A signal somewhere in it could have been listed.
  double seen_hz = 0;     ///< Known to be free or in use.
  double listed_hz = 0;   ///< Inside the bands of signals. It and its duty count only while no core is.
  double listed_duty = 0;
  bool holds_core = false;
  double core_duty = 0;
};

/// Sets `coverage` to the best of any tile in the channel.
[[nodiscard]] ChannelView view_channel(std::span<const Tile> tiles, Band channel, double& coverage);
/// Fills in a view for each part of the fold.
void view_channel(const Fold& fold, Band channel, std::vector<ChannelView>& views);

}  // namespace mpsense

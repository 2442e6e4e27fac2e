#pragma once

#include "core/planning/free_channels.h"

namespace mpsense {

/// What lies around the free channels.
struct Surroundings {
  std::vector<double> taken_hz;  ///< Rising: the centres of channels that were not free, and the band's ends.
  std::span<const Signal> signals;  ///< In any order.
};

/// The numbers of the channels, the best first. They must rise by their centres. docs/channels.md gives the
/// order.
[[nodiscard]] std::vector<size_t> rank_channels(std::span<const FreeChannel> channels,
                                                const Surroundings& around, const Presentation& presentation);

}  // namespace mpsense

#pragma once

#include "core/correlator/search/matched_search.h"
#include "core/sensing/templates/channelizer.h"
#include "core/sensing/templates/replica.h"

namespace mpsense {

/// A peak of the search, looked at closely. Noise is given as its power at the correlator's output.
struct Scrutiny {
  double lag = 0;
  double offset = 0;            ///< In cycles a sample.
  std::vector<Complex> window;  ///< The channel there, moved to the replica's own times and frequency.
  Complex sum;                  ///< Its correlation with the replica.
  double gain = 1;              ///< What the channel's gains left of a copy's amplitude.
  double floor = 0;             ///< What lasts in the copy's band.
  double scatter = 0;           ///< All but the copy, while it lasted.
  /// Minus the logarithm of the chance that something else gives such a sum, at one lag and offset.
  double surprise = 0;

  /// A copy that fills much of the stretch raises the floor by more than the scatter's error. Digital silence
  /// has no floor.
  [[nodiscard]] double noise() const { return floor > 0 ? std::min(floor, 1.25 * scatter) : scatter; }
};

/// Finds a peak's exact lag and offset, and judges it by how well the parts of the template agree. That
/// measures the correlator's noise at the very time and frequency, whatever makes it.
[[nodiscard]] Scrutiny scrutinise(const Replica& replica, const NarrowChannel& channel, double floor_looks,
                                  const MatchedPeak& peak);

/// The same for a channel's envelope, which has no offset and no known floor.
[[nodiscard]] Scrutiny scrutinise_envelope(const Replica& replica, const NarrowChannel& envelope,
                                           const MatchedPeak& peak);

/// `count` samples of a channel from `lag` on, moved down by `offset`. Beyond its ends they are zero.
[[nodiscard]] std::vector<Complex> channel_window(const NarrowChannel& channel, double lag, double offset,
                                                  size_t count);

}  // namespace mpsense

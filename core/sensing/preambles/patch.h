#pragma once

#include "core/sensing/preambles/channel_cutter.h"
#include "core/sensing/preambles/preamble.h"

namespace mpsense {

/// A patch of a tuning in which one preamble is sought: a channel of a raster, or a part of a band.
struct Patch {
  const Standard* standard = nullptr;
  const ChannelRule* rule = nullptr;
  double center_hz = 0;  ///< Where the preamble's centre is expected.
  double reach_hz = 0;   ///< How far from there it may lie.
  Cut cut;
  std::optional<Band> channel;  ///< On a raster.

  [[nodiscard]] const KnownPreamble& preamble() const { return *standard->preamble; }
  /// The spreading factors of chirps, or else one that means nothing.
  [[nodiscard]] std::vector<int> factors() const;
  /// The distance between the carrier offsets that are tried.
  [[nodiscard]] double step_hz(int factor) const;
  /// The time that must be seen whole to recognise it.
  [[nodiscard]] double span_s(int factor) const;
  /// The trials in a second of a whole search. A trial is one template at one lag and one offset.
  [[nodiscard]] double trials_a_second() const;
};

/// The patches of a tuning's `view` that bear on the `wanted` bands. They refer to the standard, which must
/// have a preamble.
[[nodiscard]] std::vector<Patch> plan_patches(const Standard& standard, double center_hz, double rate_hz,
                                              Band view, std::span<const Band> wanted);

}  // namespace mpsense

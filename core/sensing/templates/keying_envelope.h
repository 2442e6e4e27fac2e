#pragma once

#include <optional>

#include "core/sensing/templates/channelizer.h"
#include "core/sensing/templates/replica.h"

// A cheap remote starts its oscillator anew for each pulse, so no two of its bursts have the same phases. Only
// their envelopes are alike.
namespace mpsense {

/// The replica of a template's envelope, with no mean, if it is a carrier that is keyed on and off.
[[nodiscard]] std::optional<Replica> envelope_replica(const Replica& whole, double rate_hz);

/// The magnitudes of a channel, as a channel whose floor is not known.
[[nodiscard]] NarrowChannel envelope_of(const NarrowChannel& channel);

/// What can be measured of a copy without its phases.
struct KeyedCopy {
  double power = 0;
  double rest = 0;    ///< The power of all else in the channel.
  double offset = 0;  ///< In cycles a sample.
};

/// `window` is the channel under the template.
[[nodiscard]] KeyedCopy measure_keyed_copy(std::span<const Complex> window, const Replica& whole);

}  // namespace mpsense

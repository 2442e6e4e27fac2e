#pragma once

#include <cstdint>
#include <string_view>

namespace mpsense {

/// What is known of a frequency. Every value after `occupied` is a reason why nothing is known.
/// Histories store these by name, so names never change. `ignored` stays the last.
enum class State : uint8_t {
  hole,
  occupied,
  no_samples,
  dc,
  edge,
  stopband,
  clipped,
  spur,
  dense,
  outage,
  no_floor,
  masked,
  corrupt,
  remembered,
  ignored
};

[[nodiscard]] std::string_view state_name(State state);
/// A few words for people on why a band is unknown.
[[nodiscard]] std::string_view explain(State state);

}  // namespace mpsense

#pragma once

#include <memory>

#include "core/scan/listener.h"

namespace mpsense {

/// Below this rate a radar's pulse is shorter than a sample, and above the other no stream can be followed.
inline constexpr double least_pulse_rate_hz = 1e6;
inline constexpr double most_pulse_rate_hz = 1e9;

[[nodiscard]] bool hears_pulses(const StreamInfo& info, const ScanPlan& plan);

/// Listens for pulses that are far shorter than a frame. Returns null unless the scan hears them.
[[nodiscard]] std::unique_ptr<Listener> make_pulse_listener(const ListenerContext& context);

}  // namespace mpsense

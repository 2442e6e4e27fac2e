#pragma once

#include "core/sources/radio/radio_setup.h"

namespace mpsense {

/// Throws a UsageError, with the cause and the cure, when a radio that is set so hears nothing.
void require_passband(const RadioSetup& setup);

/// Throws a UsageError, with the cause and the cure, when bearings would take more than one tuning.
void require_one_tuning(const RadioSetup& setup, const RadioSettings& settings, const TuningRequest& request);

/// What the user's settings keep the radio from hearing, why, and the cure. Nothing when they cost nothing.
[[nodiscard]] std::optional<std::string> deafness_of(const RadioSetup& setup, const RadioSettings& settings,
                                                     const TuningRequest& request);

}  // namespace mpsense

#pragma once

#include <functional>

#include "core/sensing/energy/reading.h"
#include "core/sensing/judge/evidence.h"

namespace mpsense {

inline constexpr Testimony above_threshold{"energy", Claim::signal, "the power stands above the threshold"};
inline constexpr Testimony would_have_shown{"energy", Claim::proof,
                                            "a signal above the threshold would have shown"};

/// Looks at one thing in a tuning's reading, interval after interval, and adds what it finds.
using Witness = std::function<void(const Reading&, Findings&)>;

/// Every witness that needs only the reading, and keeps nothing from one interval to the next.
[[nodiscard]] std::vector<Witness> usual_witnesses();

/// Adds blindness, or an objection, wherever a floor's estimate says that the view is not clear.
void testify_to_sight(std::span<const Sight> sight, Findings& findings);

/// Whether the converter clipped so often that a signal may hide anywhere.
[[nodiscard]] bool is_ruined(const Exposure& exposure);

/// Signals, and the proof that others would have shown.
void testify_to_energy(const Reading& reading, Findings& findings);
/// The receiver's DC spike, filter edges and spurs.
void testify_to_receiver(const Reading& reading, Findings& findings);
/// Clipping, and samples that are not what they claim to be.
void testify_to_health(const Reading& reading, Findings& findings);
/// Signs that what was taken for the floor is a signal.
void testify_to_floor(const Reading& reading, Findings& findings);

}  // namespace mpsense

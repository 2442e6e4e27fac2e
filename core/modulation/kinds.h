#pragma once

#include "core/modulation/burst.h"
#include "core/modulation/inspection.h"

// Each test looks for what only its own kind of modulation has, and notes what it measured in the inspection.
// When it is sure, it sets the modulation and the reason, and returns true.
namespace mpsense {

/// Above this `flutter`, a signal's level is not constant. A filter or an echo gives FSK a little.
inline constexpr double most_constant_flutter = 0.1;
/// No speech is wider.
inline constexpr double most_ssb_hz = 14000;

[[nodiscard]] bool test_carrier(const Burst& burst, Inspection& inspection);
/// The excerpt shows whether the power went elsewhere while the burst was off.
[[nodiscard]] bool test_ook(const Burst& burst, const Excerpt& excerpt, Inspection& inspection);
[[nodiscard]] bool test_am(const Burst& burst, Inspection& inspection);
[[nodiscard]] bool test_chirp(const Burst& burst, Inspection& inspection);
[[nodiscard]] bool test_fsk_and_fm(const Burst& burst, Inspection& inspection);
[[nodiscard]] bool test_psk_and_qam(const Burst& burst, Inspection& inspection);
[[nodiscard]] bool test_ofdm(const Burst& burst, Inspection& inspection);
[[nodiscard]] bool test_ssb(const Burst& burst, Inspection& inspection);

/// Records a verdict, and returns true.
inline bool conclude(Inspection& inspection, const Modulation& modulation, std::string reason) {
  inspection.modulation = modulation;
  inspection.reason = std::move(reason);
  return true;
}

}  // namespace mpsense

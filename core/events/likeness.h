#pragma once

#include "core/model/known_emitter.h"

namespace mpsense {

// Doubt that an emission is a known emitter's is counted in points. What one transmitter may well do counts for
// one point, and what it hardly can for two.

/// This much doubt makes it another sender's.
inline constexpr int other_sender = 2;
/// Lengths beyond this tell nothing, since they depend on what someone has to say.
inline constexpr double longest_telling_s = 1;

/// Whether its start and its end were both seen.
[[nodiscard]] bool is_whole(const Emission& emission);
/// Whether it has the emitter's width, and its frequency or that of one of its channels.
[[nodiscard]] bool is_on_channel(const KnownEmitter& emitter, const Emission& emission);
/// Whether it could be a hop of the emitter's to a channel that has not been seen yet.
[[nodiscard]] bool is_within_hop(const KnownEmitter& emitter, const Emission& emission);
/// Whether it is the emitter in every trait, a little off its frequency, as after a cold night.
[[nodiscard]] bool has_drifted(const KnownEmitter& emitter, const Emission& emission);
/// Whether both are faint and featureless, one is wide, and the other lies in it. Of a pulse of noise, only the
/// parts that happen to rise highest are found.
[[nodiscard]] bool is_same_noise(const KnownEmitter& emitter, const Emission& emission);

/// What is not known of either raises no doubt.
[[nodiscard]] int doubt_of_modulation(const std::optional<Modulation>& known,
                                      const std::optional<Modulation>& heard);
[[nodiscard]] int doubt_of_length(const KnownEmitter& emitter, const Emission& emission);
/// Whether it may be the emitter in another mood: near its frequency, and not known to be modulated otherwise.
[[nodiscard]] bool may_be_from(const KnownEmitter& emitter, const Emission& emission);
/// Whether two emitters send the same bursts at the same level, at whatever frequency.
[[nodiscard]] bool are_siblings(const KnownEmitter& a, const KnownEmitter& b, double uncertainty_s);

}  // namespace mpsense

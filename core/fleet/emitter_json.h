#pragma once

#include "core/base/json.h"
#include "core/model/known_emitter.h"

namespace mpsense {

// Emitters and emissions as parcels carry them, under the names of their columns. The readers throw Error for
// anything malformed.

[[nodiscard]] Json emitter_row_json(const KnownEmitter& emitter);
[[nodiscard]] KnownEmitter emitter_in(const Json& object);
[[nodiscard]] Json emission_row_json(const Emission& emission);
[[nodiscard]] Emission emission_in(const Json& object);

}  // namespace mpsense

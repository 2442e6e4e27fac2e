#pragma once

#include "core/correlator/engine/correlator.h"

namespace mpsense {

/// Whether the backend finds most of the correlation that a search has found by transforms.
[[nodiscard]] bool backend_agrees(Correlator& backend, std::span<const Complex> x, std::span<const Complex> t);

}  // namespace mpsense

#pragma once

#include "core/base/numbers.h"

// The inner loops of a matched search, on the CPU's widest instruction set. An input may be the longer span.
namespace mpsense {

/// `product` may be `a` itself.
void multiply_complex(std::span<const Complex> a, std::span<const Complex> b, std::span<Complex> product);

/// The sum of a conj(b).
[[nodiscard]] Complex conjugate_dot(std::span<const Complex> a, std::span<const Complex> b);

/// Wherever a value's power exceeds `best`, writes it there, and `label` into `labels`.
void hold_best(std::span<const Complex> values, float label, std::span<float> best, std::span<float> labels);

}  // namespace mpsense
